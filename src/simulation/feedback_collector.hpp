#pragma once

#include "simulation/simulation.hpp"
#include "simulation/statistics.hpp"

namespace qdgd {

// Gathers what the agents report to a schedule that listens: those that were there for the whole
// stage, attackers too. Every rank calls each method together, with x up to date.
class FeedbackCollector {
 public:
  FeedbackCollector(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation);

  void begin_first_stage();
  // Of the stage that ends at `round`.
  Feedback collect(std::int64_t round, std::int64_t stage_rounds);
  // The mean of x at the start of the stage, which a checkpoint holds. Empty if none listens.
  Vector& stage_mean() { return stage_mean_; }

 private:
  Team& team_;
  const AgentSets& sets_;
  Instance& instance_;
  Simulation& simulation_;
  bool stochastic_;
  bool with_curvature_;
  std::optional<Statistics> statistics_;
  Vector stage_mean_;
  std::uint64_t& bits_;
};

}  // namespace qdgd
