#pragma once

#include "evaluation/mean_cost.hpp"

namespace qdgd {

// Estimates for the agents' own Hessians, each at its own point. They cost about as much as two
// dozen gradients.
struct LocalCurvature {
  double largest = 0;  // the largest eigenvalue of any
  double mean = 0;     // the mean of their largest eigenvalues
  double trace = 0;    // the mean of their traces
};

// `points` has a row for each of this rank's agents, or none for 0. Every rank calls it, and gets
// the same bits for any number of ranks.
LocalCurvature measure_local_curvature(MeanCost& f, ConstRows points);

}  // namespace qdgd
