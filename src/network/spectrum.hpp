#pragma once

#include "network/network.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

// beta = |W - 11'/N|, in closed form where there is one.
double mixing_beta(const Network& network);
// The same by sparse iteration, for any network.
double iterated_beta(const Network& network);
// An unsymmetric W is given the eigenvalues -beta and beta.
Mixing measure_mixing(const Network& network);

}  // namespace qdgd
