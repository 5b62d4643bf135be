#pragma once

#include "base/pack.hpp"
#include "evaluation/mean_cost.hpp"

namespace qdgd {

// Curvatures at x = 0. A quadratic's hold everywhere; a logistic cost's are largest there.
// A nonconvex objective with a start of its own, such as a net, gets a rough L there, and a guess
// at `least_positive`.
struct Curvature {
  double smoothness = 0;      // L: the largest magnitude of an eigenvalue of any agent's Hessian
  double least = 0;           // the smallest eigenvalue of the mean Hessian
  double least_positive = 0;  // its smallest eigenvalue outside the flat directions

  QDGD_PACK(smoothness, least, least_positive)
};

// A neural net's Hessian at 0 says nothing, so such an objective is looked at where it starts.
inline bool is_measured_at_start(const ProblemSpec& spec) {
  return spec.traits.has_start && !spec.traits.convex && !spec.traits.quadratic;
}

// Every rank calls it, and gets the same bits for any number of ranks.
Curvature measure_curvature(MeanCost& f);
double measure_smoothness(MeanCost& f);  // L alone, which is quicker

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
