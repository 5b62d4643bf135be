#pragma once

#include "parallel/team.hpp"
#include "tune/trial.hpp"

namespace qdgd {

struct TuneOptions {
  StudyOptions study;  // `output` is the tuned configuration; no `groups` means one for each rank
  Goal goal;           // without a measure, each case has its leading one
  std::vector<std::string> keys;
  std::vector<std::string> pooled;
};

enum class Tuned { all, some, none };  // less than all only when asked to stop

// Searches each case of the study in `study.config_name`, and writes what it found. Every rank
// calls it.
Tuned tune_study(Team& world, const TuneOptions& options, const Registry& registry);

}  // namespace qdgd
