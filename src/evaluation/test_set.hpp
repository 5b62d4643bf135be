#pragma once

#include "evaluation/mean_cost.hpp"

namespace qdgd {

// Rows that no agent trains on. They are cut into pieces that do not depend on the ranks, and each
// piece is shown to the objective as an agent.
class TestSet {
 public:
  // The pieces that one of `ranks` ranks holds, of the whole set.
  static Dataset share_of(const Dataset& all, int rank, int ranks);

  // `objective` has been prepared for `dimension` parameters.
  TestSet(std::unique_ptr<Objective> objective, Index dimension, const ProblemSpec& spec,
          Dataset share, Index all_rows, std::uint64_t seed, Collective& ranks, int rank,
          int rank_count);

  // At each point, for all ranks' rows. Every rank calls these together.
  void mean_losses(ConstRows points, std::span<double> losses);  // without the penalties
  void accuracies(ConstRows points, std::span<double> shares);

 private:
  std::vector<AgentId> ids_;
  Costs costs_;
  MeanCost mean_;
};

}  // namespace qdgd
