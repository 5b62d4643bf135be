// Input files that are held in memory, as Python's arrays and graphs are. The readers open them by
// name like any other, and the results file keeps a copy, since there is no other to go back to.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace qdgd {

constexpr std::string_view kEmbeddedMark = "memory:";  // begins such a name

inline bool is_embedded(const std::string& path) { return path.starts_with(kEmbeddedMark); }

// For as long as it lives, this thread can open the files that were added to it.
class EmbeddedFiles {
 public:
  EmbeddedFiles();
  ~EmbeddedFiles();
  EmbeddedFiles(const EmbeddedFiles&) = delete;
  EmbeddedFiles& operator=(const EmbeddedFiles&) = delete;

  void add(const std::string& name, std::string bytes) { files_[name] = std::move(bytes); }

  // Null if there is none of that name.
  static const std::string* find(const std::string& name);
  // Refuses a name that there is none of.
  static std::string_view bytes_of(const std::string& name);

 private:
  std::map<std::string, std::string> files_;
};

}  // namespace qdgd
