#pragma once

#include "evaluation/mean_cost.hpp"

namespace qdgd {

// Curvatures at x = 0. A quadratic's hold everywhere; a logistic cost's are largest there.
// A nonconvex objective with a start of its own, such as a net, gets a rough L there, and a guess
// at `least_positive`.
struct Curvature {
  double smoothness = 0;      // L: the largest magnitude of an eigenvalue of any agent's Hessian
  double least = 0;           // the smallest eigenvalue of the mean Hessian
  double least_positive = 0;  // its smallest eigenvalue outside the flat directions

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    packer& smoothness& least& least_positive;
  }
};

// A neural net's Hessian at 0 says nothing, so such an objective is looked at where it starts.
inline bool is_measured_at_start(const ProblemSpec& spec) {
  return spec.traits.has_start && !spec.traits.convex && !spec.traits.quadratic;
}

// Every rank calls it, and gets the same bits for any number of ranks.
Curvature measure_curvature(MeanCost& f);
double measure_smoothness(MeanCost& f);  // L alone, which is quicker

}  // namespace qdgd
