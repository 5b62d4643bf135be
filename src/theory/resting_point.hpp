#pragma once

#include "network/network.hpp"
#include "numerics/krylov.hpp"
#include "problem/costs.hpp"

namespace qdgd {

struct RestingPoint {
  enum class Outcome { found, unstable, too_large };
  Outcome outcome = Outcome::found;
  Vector x;  // N by n
};

// Where QDGD's mean trajectory rests on quadratic costs: (I - W) x + alpha grad F(x) = 0.
// `costs` must hold every agent, in order of id.
RestingPoint resting_point(const Network& network, const Costs& costs, double alpha,
                           double epsilon);

}  // namespace qdgd
