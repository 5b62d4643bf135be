#pragma once

#include "parallel/team.hpp"
#include "tune/trial.hpp"

namespace qdgd {

struct TuneOptions {
  StudyOptions study;  // `output` is the tuned configuration; no `groups` means one for each rank
  Goal goal;
  std::vector<std::string> keys;
  std::vector<std::string> pooled;
};

enum class Tuned { all, some, none };  // less than all only when asked to stop

struct Tuning {
  Tuned tuned = Tuned::none;
  std::string config;  // the tuned study
};

// Searches each case of a study, and writes what it found if there is an output. Every rank calls
// it, and rank 0's `config` counts.
Tuning tune_study(Team& world, const std::string& config, const TuneOptions& options,
                  const Registry& registry);

}  // namespace qdgd
