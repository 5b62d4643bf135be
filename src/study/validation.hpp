#pragma once

#include "config/study.hpp"
#include "simulation/instance.hpp"

namespace qdgd {

// Refuses a run that cannot start on this instance, and warns of pairings with no guarantee.
void validate_run(Team& team, const RunSpec& spec, Instance& instance);
// The part of that which needs only the dimension.
void check_pairings(const RunSpec& spec, Index dimension);

// The error, naming the run if the study has several.
SharedError in_run(const SharedError& error, const Study& study, std::size_t run);

}  // namespace qdgd
