#pragma once

#include "evaluation/mean_cost.hpp"

namespace qdgd {

// The Hessian of a sum of losses of a'x, on a fixed sample of the rows, as L L'. As a
// preconditioner it turns hundreds of passes over the data into a few. With several classes, one L
// serves each class's weights. Every rank holds the whole sample, and computes the same bits.
class SampledHessian {
 public:
  // Whether the cost is of that kind, and its data of a size at which this pays.
  static bool suits(const Costs& costs);

  // Every rank calls these two together.
  explicit SampledHessian(const MeanCost& f);
  // Finds L for the Hessian at x without the penalties, plus `shift` times the identity. Returns
  // whether that matrix is clearly positive definite; if not, L L' is a matrix near it.
  bool factor(const Vector& x, double shift);

  void solve_lower(std::span<double> v) const;  // v = L^-1 v
  void solve_upper(std::span<double> v) const;  // v = L'^-1 v

 private:
  Vector row_curvatures(const Vector& x) const;
  void form(const Vector& x);
  bool decompose();

  const MeanCost& f_;
  Dataset sample_;  // an agent a row
  Vector weights_;  // of each row, in the mean cost
  Matrix lower_;
};

}  // namespace qdgd
