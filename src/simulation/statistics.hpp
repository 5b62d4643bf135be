#pragma once

#include "instance/instance.hpp"
#include "numerics/unordered_sums.hpp"

namespace qdgd {

// All but `consensus` are meaningless without a minimiser.
struct Spread {
  double error = 0;        // the mean of |x_i - x*|
  double optimality = 0;   // N |mean x - x*|^2
  double consensus = 0;    // the sum of |x_i - mean x|^2
  double worst_error = 0;  // the largest |x_i - x*|
};

// Measures the scored agents of all ranks, or those that `choose` gives. Every rank calls each
// method together, and the results have the same bits on any number of ranks.
class Statistics {
 public:
  Statistics(Team& team, Instance& instance)
      : team_(team),
        instance_(instance),
        chosen_(instance.scored()),
        coordinates_(instance.dimension()),
        mean_(instance.dimension()) {}

  void choose(AgentSubset agents) { chosen_ = std::move(agents); }
  Spread spread(ConstRows x);
  const Vector& find_mean(ConstRows x);
  // Of the last x that either saw.
  const Vector& mean() const { return mean_; }
  double total(ConstRows column);

 private:
  Team& team_;
  Instance& instance_;
  AgentSubset chosen_;
  UnorderedSums coordinates_;
  UnorderedSums distances_{2};
  UnorderedSums single_{1};
  Vector mean_;
};

}  // namespace qdgd
