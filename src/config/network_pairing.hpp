#pragma once

#include "config/run_spec.hpp"

namespace qdgd {

// Whether an old message can stand in for a new one.
inline bool can_hold(const AlgorithmTraits& algorithm) {
  return !algorithm.sends_increments && algorithm.link_messages == 0;
}

// Whether every message that the algorithm sends to all neighbours reaches each of them, so that a
// codec may build on the last one. A message on one link always may: it is acknowledged.
bool can_remember(const RunSpec& spec, const AlgorithmTraits& algorithm);

// Refuses what real devices could not carry out, as far as the keys alone show it.
void require_feasible(const RunSpec& spec, Tables& tables);

}  // namespace qdgd
