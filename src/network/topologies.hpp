#pragma once

#include <cstdint>

#include "network/network.hpp"

namespace qdgd {

// Any topology but `file`, in time linear in its links. A random one is redrawn until connected.
Network generate_network(const NetworkSpec& spec, std::uint64_t seed);

}  // namespace qdgd
