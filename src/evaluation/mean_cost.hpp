#pragma once

#include "base/collective.hpp"
#include "numerics/krylov.hpp"
#include "numerics/unordered_sums.hpp"
#include "problem/costs.hpp"

namespace qdgd {

// f, the mean of the scored agents' costs on all ranks, at a point that they share. Every rank
// calls each method together, and gets the same bits for any number of ranks.
class MeanCost {
 public:
  MeanCost(const Costs& costs, Collective& ranks);

  const Costs& costs() const { return costs_; }
  Collective& ranks() const { return ranks_; }

  // How many points are worth evaluating in one pass over the data.
  Index points_a_pass() const;
  // f at each point, and its gradient unless `gradients` has no rows. A point's bits do not depend
  // on which others come with it.
  void evaluate(ConstRows points, std::span<double> values, Rows gradients = {});
  double value(std::span<const double> x);
  void hessian_product(std::span<const double> x, std::span<const double> v,
                       std::span<double> product);
  // The means over the agents of the objective's own measures.
  void measure(std::span<const double> x, std::span<double> means);
  Vector mean_start();
  // The sum of the squares of the agents' own gradients at x.
  double stacked_gradient_square(std::span<const double> x);

 private:
  template <class Visit>
  void for_each_block(std::span<const double> x, Visit visit);
  void evaluate_by_agent(ConstRows points, bool with_gradients);
  void add_scored(UnorderedSums& sums, Index first, ConstRows rows) const;
  void finish_mean(UnorderedSums& sums, std::span<double> mean);

  const Costs& costs_;
  Collective& ranks_;
  Matrix points_;
  Matrix directions_;
  Matrix results_;
  UnorderedSums vector_sums_;
  UnorderedSums scalar_sums_{1};
};

// What the rows themselves say about a cost that is a sum of losses of a'x. Every rank calls each
// function together.
// For two classes: whether x puts every row on its own side, or some one feature is only ever on
// the right side. Either way a logistic loss falls for ever along that direction.
bool separates(const MeanCost& f, std::span<const double> x);
bool has_one_sided_feature(const MeanCost& f);

// The factors on the coordinates that make the Hessian's diagonal 1 at 0. Empty for other costs.
Vector column_scales(const MeanCost& f);

}  // namespace qdgd
