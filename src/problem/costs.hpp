#pragma once

#include <memory>
#include <optional>
#include <span>

#include "base/agent_subset.hpp"
#include "kernels/kernels.hpp"
#include "problem/batches.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// How many agents make a block whose working vectors stay in the first-level cache.
// A multiple of kGroup, which also starts every block on a cache line.
inline Index block_size(Index dimension) {
  const Index fitting = 480 / dimension;
  return fitting >= kGroup ? fitting / kGroup * kGroup : std::max<Index>(fitting, 1);
}

// The same for the second-level cache, for a kind whose traits ask for large blocks.
Index large_block_size(Index dimension);

// The costs of one rank's agents, with the penalties. Agents are addressed by slot.
class Costs {
 public:
  // `objective` has been prepared for `dimension` parameters.
  Costs(std::unique_ptr<Objective> objective, Index dimension, const ProblemSpec& spec,
        Dataset data, std::span<const AgentId> ids, Index all_agents, Index all_rows,
        std::uint64_t seed);

  Index dimension() const { return dimension_; }  // of x
  Index block_size() const;                       // the one that suits the objective
  Index size() const { return std::ssize(ids_); }
  AgentId id(Index slot) const { return ids_[slot]; }
  Index all_agents() const { return all_agents_; }
  Index all_rows() const { return all_rows_; }
  // Those whose costs make up f: all, unless `score_only` says otherwise.
  const AgentSubset& scored() const { return scored_; }
  void score_only(AgentSubset scored) { scored_ = std::move(scored); }
  double row_weight() const { return weight_; }
  const ProblemSpec& spec() const { return spec_; }
  const Objective& objective() const { return *objective_; }
  const Dataset& data() const { return data_; }

  // For the agents in slots first, first + 1, ...: one for each row of x, at most a large block.
  // With short rows, `first` is a multiple of kGroup.
  void start(Index first, Rows x) const;
  void values(Index first, ConstRows x, std::span<double> values) const;
  void gradients(Index first, ConstRows x, Rows gradients) const;
  void hessian_products(Index first, ConstRows x, ConstRows v, Rows products) const;
  void measure(Index first, ConstRows x, Rows measures) const;

  // What an algorithm sees. These take the batch that `key` gives, if there is one.
  void sampled_values(Index first, ConstRows x, const RandomKey& key, std::span<double> values);
  // Each gradient has the noise that `key` gives. The first returns how many rows it took.
  Index sampled_gradients(Index first, ConstRows x, const RandomKey& key, Rows gradients,
                          const std::array<Upcoming, 2>& upcoming = {});
  // On equally many chosen rows of each agent; with none, on all.
  void chosen_gradients(Index first, ConstRows x, std::span<const Index> rows, const RandomKey& key,
                        Rows gradients) const;
  Index rows(Index slot) const { return data_.offsets[slot + 1] - data_.offsets[slot]; }
  Index sampled_rows(Index slot) const {
    return batches_ ? std::min(spec_.batch, rows(slot)) : rows(slot);
  }

  // Of the problem's term r, whether that is the keys' or the objective's own.
  void prox(Rows x, double t) const;
  double prox_value(std::span<const double> x) const;

  void set_round(std::int64_t round) { round_ = round; }

  // For one agent. As Objective::evaluate; and how many of its rows x classifies rightly.
  void evaluate(Index slot, ConstRows points, std::span<double> values, Rows gradients) const;
  Index count_right(Index slot, std::span<const double> x) const;

 private:
  AgentData block(Index first, Index count) const;
  AgentData training_block(Index first, Index count, const RandomKey& key) const;
  void add_penalties(ConstRows x, std::span<double> values) const;
  void add_penalty_gradients(ConstRows x, Rows gradients) const;
  void noisy_gradients(const AgentData& agents, ConstRows x, const RandomKey& key,
                       Rows gradients) const;

  std::unique_ptr<Objective> objective_;
  Index dimension_;
  ProblemSpec spec_;
  Dataset data_;
  std::span<const AgentId> ids_;
  Index all_agents_;
  Index all_rows_;
  AgentSubset scored_{all_agents_};
  std::uint64_t seed_;
  double weight_;
  std::int64_t round_ = 0;
  std::optional<Batches> batches_;
};

}  // namespace qdgd
