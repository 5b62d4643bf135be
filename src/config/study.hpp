#pragma once

#include <functional>
#include <string>
#include <vector>

#include "config/config_file.hpp"
#include "config/run_spec.hpp"

namespace qdgd {

struct RunName {
  std::string group;  // under /runs
  std::string case_name;
  // A line "key=value" for each swept key: first the study's, then the case's own.
  std::string swept;
  std::string tuned;

  std::string path() const { return "/runs/" + group; }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& group& case_name& swept& tuned;
  }
};

// A run as its user wrote it, with paths made whole and no default filled in.
struct RunKeys {
  Settings settings;  // those that it uses
  // Each axis has only the run's own point.
  std::vector<Axis> swept;
  std::vector<Axis> tuned;
};

// Every case at every combination of the sweep. Each run's keys have been checked.
struct Study {
  std::vector<RunName> names;
  std::function<RunSpec(std::size_t)> spec;  // read anew each time, so a large study stays small
  std::function<RunKeys(std::size_t)> keys;
};

struct StudyReading {
  bool stored = false;  // the program wrote the text, so a key in it may be a mere default
  std::vector<std::string> optional_keys;  // numbers that may be missing, though required
};

// `file` names the text in messages, and paths are relative to its folder. Later settings win: the
// file's tables, the case, the sweep, and then `overrides`. The registry must outlive the study.
Study expand_study(const std::string& text, const std::string& file,
                   const std::vector<std::string>& overrides, const Registry& registry,
                   const StudyReading& reading = {});

}  // namespace qdgd
