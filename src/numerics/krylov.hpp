#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

using Vector = std::vector<double>;
// Writes the product of a symmetric matrix with the first argument to the second.
using SymmetricOperator = std::function<void(std::span<const double>, std::span<double>)>;

double norm(std::span<const double> v);
double squared_distance(std::span<const double> a, std::span<const double> b);
void add_scaled(std::span<double> sum, double factor, std::span<const double> v);
// Makes v orthogonal to the rows, which are orthonormal.
void remove_parts(Vector& v, ConstRows basis);
Vector probe_vector(Index size);  // fixed, and in general position

struct Extremes {
  double lowest = 0;
  double highest = 0;

  double magnitude() const { return std::max(-lowest, highest); }
};

// The extreme eigenvalues that `start` has a part in, by the Lanczos recurrence. It keeps three
// vectors and never restarts, which a gap of 1e-6 needs; repeated eigenvalues and low rank do it no
// harm. It stops once `settled(before, now)` holds for two estimates a quarter of the steps apart.
Extremes lanczos(const SymmetricOperator& apply, Vector start, Index most_steps,
                 const std::function<bool(Extremes, Extremes)>& settled);

struct Solution {
  Vector x;
  bool converged = false;
  bool negative_curvature = false;
};

// Conjugate gradients from 0, to a relative residual: the solution of least norm.
Solution conjugate_gradients(const SymmetricOperator& apply, const Vector& right_side,
                             double tolerance, Index most_steps);

}  // namespace qdgd
