#pragma once

#include "evaluation/mean_cost.hpp"
#include "numerics/krylov.hpp"

namespace qdgd {

struct Minimiser {
  enum class Outcome {
    unique,
    not_unique,   // x is the minimiser of least norm
    local,        // the cost is not convex, and x is one local minimiser
    inaccurate,   // x is the best point found
    at_infinity,  // f keeps falling as x grows: separable classes
    unbounded,    // a quadratic that is not convex, or slopes along a flat direction
    not_finite,
    not_a_minimum,  // the cost is not convex, and the search found no way down to one
  };
  Outcome outcome = Outcome::unique;
  Vector x;
  double relative_gradient = 0;
};

// Newton's method from 0, or from a nonconvex objective's own start, to a gradient 1e-12 times that
// there. Every rank calls it and takes the same steps. Above kLargestDense dimensions each step is
// solved by conjugate gradients, which are preconditioned where the minimiser is unique.
Minimiser minimise(MeanCost& f);

// Of f + r. If r only constrains, that may be f's own; otherwise it is found by accelerated
// proximal gradient steps, and for l1 and a box by Newton's steps on the free coordinates.
Minimiser minimise_composite(MeanCost& f);

// What a gradient step from x can lower f + r by, as a share of what x gains on the first point.
double room_to_descend(MeanCost& f, const Vector& x);

// Refuses a problem with no minimiser, and warns of a doubtful one.
void require_usable(const Minimiser& minimiser, const ProblemSpec& spec);

}  // namespace qdgd
