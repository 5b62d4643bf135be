// Input files that are held in memory, as Python's arrays and graphs are. The readers open them by
// name like any other, and the results file keeps a copy, since there is no other to go back to.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <string_view>

namespace qdgd {

constexpr std::string_view kEmbeddedMark = "memory:";  // begins such a name

inline bool is_embedded(const std::string& path) { return path.starts_with(kEmbeddedMark); }

// What a graph is, as its giver states it.
struct GraphFacts {
  bool directed = false;
  bool weighted = false;
  bool reordered = false;  // its named nodes become agents in another order than it lists them
};

// For as long as it lives, this thread can open the files that were added to it.
class EmbeddedFiles {
 public:
  EmbeddedFiles();
  ~EmbeddedFiles();
  EmbeddedFiles(EmbeddedFiles&&) = delete;

  void add(const std::string& name, std::string bytes) {
    lend(name, owned_.emplace_back(std::move(bytes)));
  }
  // Without a copy: the bytes must outlive this.
  void lend(const std::string& name, std::string_view bytes) { files_[name] = bytes; }
  // Every rank reads the configuration and needs these, though few ranks need the bytes.
  void describe(const std::string& name, GraphFacts facts) { facts_[name] = facts; }

  // Null if there is none of that name.
  static const std::string_view* find(const std::string& name);
  // Refuses a name that there is none of.
  static std::string_view bytes_of(const std::string& name);
  static GraphFacts facts_of(const std::string& name);  // all false unless it was described

 private:
  std::deque<std::string> owned_;
  std::map<std::string, std::string_view> files_;
  std::map<std::string, GraphFacts> facts_;
};

}  // namespace qdgd
