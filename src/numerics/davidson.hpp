#pragma once

#include "numerics/krylov.hpp"

namespace qdgd {

// An estimate of a symmetric matrix's lowest eigenvalue, from above.
struct Eigenpair {
  double value = 0;
  Vector vector;               // of length 1
  double residual = 0;         // |A v - value v|
  double gap = 0;              // to the estimate of the next eigenvalue; 0 if there is none yet
  double spectral_radius = 0;  // as far as it has been seen
};

// Davidson's method, with restarts: one product a step, until `settled`. `precondition` applies an
// approximation of A's inverse; without one, these are the steps of Lanczos.
Eigenpair lowest_eigenpair(const SymmetricOperator& apply, Index n,
                           const SymmetricOperator& precondition,
                           const std::function<bool(const Eigenpair&)>& settled);

}  // namespace qdgd
