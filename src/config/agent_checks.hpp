// What the sets of agents and robust mixing ask of the graph.
#pragma once

#include "config/run_spec.hpp"
#include "network/network.hpp"

namespace qdgd {

// Refuses a loss on the graph's links that the faults cannot work with, and warns of a graph on
// which the scored agents cannot do their work.
void check_agents(const RunSpec& spec, const Network& network);

// For a run that went wrong: the attack or the mixing, with its mend; or "".
std::string hostile_cause(const RunSpec& spec);

}  // namespace qdgd
