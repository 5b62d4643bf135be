#pragma once

#include <vector>

#include "config/run_spec.hpp"

namespace qdgd {

// A run that is left to do.
struct Task {
  std::size_t run = 0;
  double cost = 0;  // a guess, in arbitrary units
  double setup_seconds = 0;
};

double cost_of(const RunSpec& spec);

// One group's share, in the study's order. The costliest run goes to the group with the least work,
// and so on.
std::vector<Task> share_of(std::vector<Task> all, int group, int groups);

}  // namespace qdgd
