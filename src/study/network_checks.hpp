#pragma once

#include "config/run_spec.hpp"
#include "network/network.hpp"

namespace qdgd {

// What only the graph itself shows: refuses a method that it cannot carry, and warns of one that
// the weights or the faults will lead astray.
void check_network(const RunSpec& spec, const Network& network);

}  // namespace qdgd
