#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "config/config_file.hpp"
#include "config/run_spec.hpp"

namespace qdgd {

// Where a setting was made.
enum Layer { kFile, kCase, kCommandLine, kFirstAxis };

// Decides about the keys that no kind read: a mistake, or inherited from another kind and dropped.
class KeyChecker {
 public:
  explicit KeyChecker(const Registry& registry) : registry_(registry) {}

  // Puts each setting in its table. Layer 0 is the file's own tables.
  void apply(const Settings& settings, int layer, Tables& tables);
  // After the tables were read.
  void check(Tables& tables);
  // The same, for the keys that the schedule read and the algorithm has no use for.
  void note_ignored(Tables& tables, const RunSpec& spec);
  // After all runs: an override that every run dropped is a mistake too. Warns of ignored keys.
  void require_overrides_used() const;

 private:
  const Vocabulary& vocabulary();
  [[noreturn]] void reject_unknown(const std::string& table, const std::string& key,
                                   const std::string& origin);
  std::string misplaced(const Section& section, const std::string& key);

  const Registry& registry_;
  std::optional<Vocabulary> vocabulary_;
  std::set<std::string> used_;                  // by origin and key
  std::map<std::string, std::string> dropped_;  // the same, with the message
  struct Ignored {
    std::set<std::string> algorithms;
    bool meant = false;  // for one of them, and not just inherited
  };
  std::map<std::string, Ignored> ignored_;  // by origin and key
  std::set<std::string> heeded_;            // the same
};

}  // namespace qdgd
