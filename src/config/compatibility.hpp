// What an algorithm tolerates of the network, the quantizer and the schedule. All of it is read
// from the traits, so a user's algorithm is treated as a built-in one is.
#pragma once

#include "config/run_spec.hpp"

namespace qdgd {

// What only the graph itself shows of W.
struct WeightFacts {
  bool symmetric = true;
  bool doubly_stochastic = true;
};

// Whether an old message can stand in for a new one.
inline bool can_hold(const AlgorithmTraits& algorithm) {
  return !algorithm.sends_increments && algorithm.link_messages == 0 && !algorithm.chooses_links;
}

// Whether each step is along the agent's own gradient, with nothing that corrects for the others'.
inline bool is_biased(const AlgorithmTraits& algorithm) {
  return algorithm.rests == Rests::near_minimiser || algorithm.qdgd_update;
}

// Whether every message that the algorithm sends to all neighbours reaches each of them, so that a
// codec may build on the last one. A message on one link always may: it is acknowledged.
bool can_remember(const RunSpec& spec);

// Refuses what real devices could not carry out, as far as the keys alone show it.
void require_feasible(const RunSpec& spec);
// Refuses a graph that cannot carry the algorithm, and warns of all that voids its guarantee.
void check_compatibility(const RunSpec& spec, WeightFacts weights,
                         const QuantizerTraits& quantizer);
// For a run that went wrong: each way in which the network is to blame, with its mend.
std::vector<std::string> network_causes(const RunSpec& spec, WeightFacts weights);

}  // namespace qdgd
