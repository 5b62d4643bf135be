#pragma once

#include <cstdint>

#include "network/graph.hpp"
#include "network/network_spec.hpp"

namespace qdgd {

// Any topology but `file`, in time linear in its links. A random one is redrawn until connected.
Graph generate_graph(const NetworkSpec& spec, std::uint64_t seed);

}  // namespace qdgd
