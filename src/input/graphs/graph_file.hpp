#pragma once

#include <functional>
#include <string>

#include "network/network.hpp"

namespace qdgd {

// The spec's files, in any formats, checked for connectedness and, with their own weights, for
// the sums of those. `text_of` gives the content of a path.
Network parse_network(const NetworkSpec& spec,
                      const std::function<std::string(const std::string&)>& text_of);

}  // namespace qdgd
