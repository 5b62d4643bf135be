#include "simulation/feedback_collector.hpp"

#include <algorithm>

namespace qdgd {

FeedbackCollector::FeedbackCollector(Team& team, const RunSpec& spec, Instance& instance,
                                     Simulation& simulation)
    : team_(team),
      sets_(spec.sets),
      instance_(instance),
      simulation_(simulation),
      stochastic_(spec.problem.is_stochastic()),
      with_curvature_(spec.schedule.traits.hears_curvature),
      bits_(simulation.counters().declare("feedback_bits")) {
  if (!spec.schedule.traits.listens) return;
  statistics_.emplace(team, instance);
  stage_mean_.resize(instance.dimension());
}

void FeedbackCollector::begin_first_stage() {
  if (!statistics_) return;
  statistics_->choose({instance_.agents()});
  stage_mean_ = statistics_->find_mean(simulation_.x());
}

// Each agent reports its x, its summed quantization error and, under a batch or noise, its
// gradient's error, in 64 bits a number. If the schedule hears it, also its L.
Feedback FeedbackCollector::collect(std::int64_t round, std::int64_t stage_rounds) {
  const Team::Meter meter(team_, simulation_.control_bytes());
  const AgentSubset reporters =
      subset_of(instance_.shard(), sets_, instance_.agents(), [&](const AgentSet& set) {
        return set.is_present(round - stage_rounds) && set.is_present(round - 1);
      });
  // With nobody to report, the schedule is told how things stand.
  statistics_->choose(reporters.agents > 0 ? reporters : AgentSubset{instance_.agents()});
  const auto agents =
      static_cast<double>(reporters.agents > 0 ? reporters.agents : instance_.agents());
  const Rows errors = simulation_.quantization_errors();
  Feedback feedback{
      .consensus = statistics_->spread(simulation_.x()).consensus / agents,
      .variance = statistics_->total(errors) / (agents * static_cast<double>(stage_rounds)),
      .drift = squared_distance(statistics_->mean(), stage_mean_)};
  if (stochastic_) {
    team_.together([&] { simulation_.measure_gradient_errors(round, errors); });
    feedback.gradient_variance = statistics_->total(errors) / agents;
  }
  if (with_curvature_) {
    const LocalCurvature local =
        measure_local_curvature(instance_.mean_cost(), simulation_.gradient_points());
    feedback.smoothness = local.largest;
    feedback.mean_smoothness = local.mean;
  }
  std::fill(errors.begin(), errors.end(), 0.0);
  stage_mean_ = statistics_->mean();
  bits_ += 64 * (errors.count() - std::ssize(reporters.left_out)) *
           (instance_.dimension() + (stochastic_ ? 2 : 1) + (with_curvature_ ? 1 : 0));
  return feedback;
}

}  // namespace qdgd
