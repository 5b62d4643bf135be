#pragma once

#include <string_view>

#include "network/network.hpp"

namespace qdgd {

// Any format, checked for connectedness and, with its own weights, for double stochasticity.
Network parse_network(std::string_view text, const NetworkSpec& spec);

}  // namespace qdgd
