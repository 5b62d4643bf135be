#pragma once

#include <memory>
#include <span>

#include "base/collective.hpp"
#include "base/random.hpp"
#include "kernels/kernels.hpp"
#include "numerics/unordered_sums.hpp"
#include "problem/agent_data.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// How many agents make a block whose working vectors stay in the first-level cache.
// A multiple of kGroup, which also starts every block on a cache line.
inline Index block_size(Index dimension) {
  const Index fitting = 400 / dimension;
  return fitting >= kGroup ? fitting / kGroup * kGroup : std::max<Index>(fitting, 1);
}

// The costs of one rank's agents, with the l2 term. Agents are addressed by slot.
class Costs {
 public:
  Costs(std::unique_ptr<Objective> objective, const ProblemSpec& spec, Dataset data,
        std::span<const AgentId> ids, Index all_agents, Index all_rows, std::uint64_t seed);

  Index dimension() const { return data_.dimension; }
  Index size() const { return std::ssize(ids_); }
  Index all_agents() const { return all_agents_; }
  double row_weight() const { return weight_; }
  const ProblemSpec& spec() const { return spec_; }
  const Objective& objective() const { return *objective_; }
  const Dataset& data() const { return data_; }

  // For the agents in slots first, first + 1, ...: one for each row of x, at most a block.
  // With short rows, `first` is a multiple of kGroup.
  void values(Index first, ConstRows x, std::span<double> values) const;
  void gradients(Index first, ConstRows x, Rows gradients) const;
  void hessian_products(Index first, ConstRows x, ConstRows v, Rows products) const;
  // What an algorithm sees: the gradients on the batch drawn with `key`, if there is a batch.
  void sampled_gradients(Index first, ConstRows x, const RandomKey& key, Rows gradients);

 private:
  AgentData block(Index first, Index count) const;
  void add_l2(ConstRows v, Rows sums) const;

  std::unique_ptr<Objective> objective_;
  ProblemSpec spec_;
  Dataset data_;
  std::span<const AgentId> ids_;
  Index all_agents_;
  std::uint64_t seed_;
  double weight_;
  SubsetSampler sampler_;
  Buffer<Index> picks_;
};

// f, the mean of all ranks' costs, at one point. Every rank calls each method together, and gets
// the same bits for any number of ranks.
class MeanCost {
 public:
  MeanCost(const Costs& costs, Collective& ranks);

  const Costs& costs() const { return costs_; }
  Collective& ranks() const { return ranks_; }

  double value(std::span<const double> x);
  void gradient(std::span<const double> x, std::span<double> gradient);
  void hessian_product(std::span<const double> x, std::span<const double> v,
                       std::span<double> product);
  // For two classes: whether x puts every row on its own side, or some one feature is only ever
  // on the right side. Either way a logistic loss falls for ever along that direction.
  bool separates(std::span<const double> x);
  bool has_one_sided_feature();
  // The factors on the coordinates that make the Hessian's diagonal 1 at 0. None unless the cost
  // is a linear model.
  std::vector<double> column_scales();
  // The sum of the squares of the agents' own gradients at x.
  double stacked_gradient_square(std::span<const double> x);

 private:
  template <class Visit>
  void for_each_block(std::span<const double> x, Visit visit);
  void finish_mean(std::span<double> mean);

  const Costs& costs_;
  Collective& ranks_;
  Matrix points_;
  Matrix directions_;
  Matrix results_;
  UnorderedSums sums_;
  UnorderedSums scalar_{1};
};

}  // namespace qdgd
