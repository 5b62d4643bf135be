#pragma once

#include <optional>
#include <set>

#include "config/tables.hpp"

namespace qdgd {

// One point of one axis of a sweep.
struct Pick {
  std::string key;
  Settings point;
  bool own = false;  // the axis lists a case's own alternatives, and is not the study's
};

// All that was written for one run. Later members override earlier ones.
struct Layers {
  Settings file;
  Settings of_case;
  std::vector<Pick> picks;
  Settings command_line;
};

// The one way from settings to a RunSpec: for a study, for a trial of `tune`, and for a stored run.
// A key that no kind reads is refused, unless it was inherited from another kind.
class RunReader {
 public:
  // `file` is named in messages, and paths are relative to its folder. `optional_keys` are numbers
  // that may be missing though they are required. The registry must outlive the runs.
  RunReader(std::string file, const Registry& registry, std::vector<std::string> optional_keys = {})
      : file_(std::move(file)), registry_(registry), optional_keys_(std::move(optional_keys)) {}

  RunSpec read(const Layers& layers);
  // After all runs of a study: refuses an override that every run dropped, and warns of other keys
  // that had no effect.
  void report_unused_keys() const;

 private:
  const Vocabulary& vocabulary();
  [[noreturn]] void reject_unknown(const Section& section, const std::string& key);
  std::string misplaced(const Section& section, const std::string& key);
  void check_unread(const Section& section);
  void note_epsilon(const RunSpec& spec);

  std::string file_;
  const Registry& registry_;
  std::vector<std::string> optional_keys_;
  std::optional<Vocabulary> vocabulary_;
  // These four know a setting by its place, as in "study.toml:12: schedule.alpha".
  std::set<std::string> used_;                  // overrides that some run has read
  std::map<std::string, std::string> dropped_;  // overrides that some run has not, with why
  struct Ignored {
    std::set<std::string> algorithms;
    bool meant = false;  // for one of them, and not just inherited
  };
  std::map<std::string, Ignored> ignored_;  // epsilons that some algorithm has no use for
  std::set<std::string> heeded_;            // epsilons that some algorithm uses
};

}  // namespace qdgd
