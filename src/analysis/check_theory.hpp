#pragma once

#include "analysis/json.hpp"
#include "instance/instance.hpp"

namespace qdgd {

// Adds the constants, the conditions and the resting point to a run's record.
void add_theory(Team& alone, const RunSpec& spec, Instance& instance, Json& run);
// The first stepsizes, and all that `auto` chose.
void add_stepsizes(const RunSpec& spec, Instance& instance, Json& run);

}  // namespace qdgd
