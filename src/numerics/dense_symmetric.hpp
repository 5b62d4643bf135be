#pragma once

#include <cmath>

#include "numerics/krylov.hpp"

namespace qdgd {

// Up to this dimension a Hessian is formed and decomposed; above it only products are used.
constexpr Index kLargestDense = 200;

// The n by n matrix of an operator, symmetrised.
Vector dense_matrix(const SymmetricOperator& apply, Index n);
// In ascending order.
Vector symmetric_eigenvalues(const double* matrix, Index n);

// The eigenvalues in ascending order, and their unit eigenvectors one after another.
std::pair<Vector, Vector> symmetric_eigenpairs(const double* matrix, Index n);

// A symmetric matrix, decomposed after scaling its diagonal to 1, so that the units of a column
// do not decide whether it counts as dependent.
class DenseSymmetric {
 public:
  DenseSymmetric(const Vector& matrix, Index n);

  Index nullity() const { return nullity_; }
  // Whether an eigenvalue is below minus this share of the largest magnitude.
  bool is_indefinite(double share = 1e-13) const {
    return eigenvalues_.front() < -share * largest_;
  }
  // The solution of least norm. Negative eigenvalues count as their magnitudes.
  Vector solve(const Vector& right_side) const;

 private:
  bool is_null(Index k) const { return std::abs(eigenvalues_[k]) <= 1e-13 * largest_; }

  Index n_;
  Index nullity_ = 0;
  double largest_ = 0;  // magnitude of an eigenvalue
  Vector scales_;
  Vector eigenvalues_;
  Vector eigenvectors_;  // one after another
  Vector null_basis_;    // orthonormal, in the original units
};

}  // namespace qdgd
