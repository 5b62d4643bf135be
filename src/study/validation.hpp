#pragma once

#include "config/compatibility.hpp"
#include "config/study.hpp"
#include "instance/instance.hpp"

namespace qdgd {

// Refuses a run that cannot start on this instance, and warns of pairings with no guarantee.
void validate_run(Team& team, const RunSpec& spec, Instance& instance);
// The part of that which needs only the graph and the dimension, and no other rank.
void validate_pairings(const RunSpec& spec, const Network& network, Index dimension);

inline WeightFacts weight_facts(const Network& network) {
  return {network.is_symmetric(), network.is_doubly_stochastic()};
}

// The error, naming the run if the study has several.
SharedError in_run(const SharedError& error, const Study& study, std::size_t run);

// Warns, on the leader, of ranks whose processor or C library rounds otherwise than its own.
void compare_arithmetic(Team& world);

}  // namespace qdgd
