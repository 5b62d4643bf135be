#pragma once

#include "analysis/data_frame.hpp"
#include "config/study.hpp"
#include "instance/instance.hpp"

namespace qdgd {

// Validates every run on this one process. Gives {"runs": [...]}, with each run's sizes, its theory
// and the forecast for a job of `ranks`: what `qdgd check --json` prints.
Json check_study(const Study& study, int ranks);

// Adds the constants, the conditions and the resting point to a run's record.
void add_theory(Team& alone, const RunSpec& spec, Instance& instance, Json& run);
// The first stepsizes, and all that `auto` chose.
void add_stepsizes(const RunSpec& spec, Instance& instance, Json& run);

}  // namespace qdgd
