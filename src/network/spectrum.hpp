#pragma once

#include "network/network.hpp"

namespace qdgd {

// beta = |W - 11'/N|, in closed form where there is one.
double mixing_beta(const Network& network);
// The same by sparse iteration, for any network.
double iterated_beta(const Network& network);

}  // namespace qdgd
