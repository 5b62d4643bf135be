#pragma once

#include "config/run_spec.hpp"
#include "instance/instance.hpp"

namespace qdgd {

struct Goal {
  Series measure;  // with no name, each case has its default
  double target = NAN;
  Cost cost = Cost::bits;
  double hold = 0;  // 0 for the study's stop.hold, or else what suits the measure
};

// The goal with its measure and its hold filled in for this run. It refuses a measure that is no
// target, and warns of one on the test set.
Goal goal_for(Goal goal, const RunSpec& spec, const Instance& instance);

// The target replaces the other targets under [stop], and the budgets there stay.
void aim_at(const Goal& goal, Settings& settings);
// Refuses a run that something else would keep from the goal.
void require_aimed(const Goal& goal, const RunSpec& spec);

}  // namespace qdgd
