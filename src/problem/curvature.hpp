#pragma once

#include "problem/costs.hpp"

namespace qdgd {

// Curvatures at x = 0. A quadratic's hold everywhere; a logistic cost's are largest there.
struct Curvature {
  double smoothness = 0;      // L: the largest magnitude of an eigenvalue of any agent's Hessian
  double least = 0;           // the smallest eigenvalue of the mean Hessian
  double least_positive = 0;  // the same, leaving out the flat directions
};

// Every rank calls it, and gets the same bits for any number of ranks.
Curvature measure_curvature(MeanCost& f);

}  // namespace qdgd
