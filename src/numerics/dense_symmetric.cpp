#include "numerics/dense_symmetric.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <tuple>

namespace qdgd {
namespace {

using Solver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

Solver decompose(const double* matrix, Index n, int what) {
  // Eigen blocks its products by cache size, which would round differently from node to node.
  Eigen::setCpuCacheSizes(32 << 10, 512 << 10, 4 << 20);
  return Solver(Eigen::MatrixXd(Eigen::Map<const Eigen::MatrixXd>(matrix, n, n)), what);
}

template <class Dense>
Vector to_vector(const Dense& values) {
  return {values.data(), values.data() + values.size()};
}

}  // namespace

Vector dense_matrix(const SymmetricOperator& apply, Index n) {
  Vector matrix(n * n);
  const Rows rows(matrix.data(), n, n);
  Vector unit(n);
  for (Index i = 0; i < n; ++i) {
    unit[i] = 1;
    apply(unit, rows[i]);
    unit[i] = 0;
    for (Index j = 0; j < i; ++j) rows[i][j] = rows[j][i] = (rows[i][j] + rows[j][i]) / 2;
  }
  return matrix;
}

Vector symmetric_eigenvalues(const double* matrix, Index n) {
  return to_vector(decompose(matrix, n, Eigen::EigenvaluesOnly).eigenvalues());
}

std::pair<Vector, Vector> symmetric_eigenpairs(const double* matrix, Index n) {
  const Solver solver = decompose(matrix, n, Eigen::ComputeEigenvectors);
  return {to_vector(solver.eigenvalues()), to_vector(solver.eigenvectors())};
}

DenseSymmetric::DenseSymmetric(const Vector& matrix, Index n) : n_(n), scales_(n) {
  for (Index i = 0; i < n; ++i) {
    const double diagonal = std::abs(matrix[i * n + i]);
    scales_[i] = diagonal > 0 ? 1 / std::sqrt(diagonal) : 1;
  }
  Vector scaled(matrix.size());
  for (Index k = 0; k < n * n; ++k) scaled[k] = matrix[k] * scales_[k / n] * scales_[k % n];
  std::tie(eigenvalues_, eigenvectors_) = symmetric_eigenpairs(scaled.data(), n);
  largest_ = std::max(-eigenvalues_.front(), eigenvalues_.back());

  for (Index k = 0; k < n; ++k) {
    if (!is_null(k)) continue;
    Vector direction(n);
    for (Index i = 0; i < n; ++i) direction[i] = scales_[i] * eigenvectors_[k * n + i];
    remove_parts(direction, {null_basis_.data(), nullity_, n});
    const double length = norm(direction);
    for (const double entry : direction) null_basis_.push_back(entry / length);
    ++nullity_;
  }
}

Vector DenseSymmetric::solve(const Vector& right_side) const {
  Vector scaled(n_);
  for (Index i = 0; i < n_; ++i) scaled[i] = scales_[i] * right_side[i];
  const ConstRows vectors(eigenvectors_.data(), n_, n_);
  Vector x(n_);
  for (Index k = 0; k < n_; ++k) {
    if (!is_null(k)) add_scaled(x, dot(vectors[k], scaled) / std::abs(eigenvalues_[k]), vectors[k]);
  }
  for (Index i = 0; i < n_; ++i) x[i] *= scales_[i];
  remove_parts(x, {null_basis_.data(), nullity_, n_});
  return x;
}

}  // namespace qdgd
