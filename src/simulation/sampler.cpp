#include "simulation/sampler.hpp"

namespace qdgd {

Sampler::Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation)
    : team_(team),
      spec_(spec),
      instance_(instance),
      simulation_(simulation),
      statistics_(team, instance),
      measures_(measures_of(spec, instance)),
      series_{series_in(measures_), simulation.counters().list()},
      means_(instance.mean_cost().points_a_pass(), instance.dimension()),
      gradients_(spec.output.gradient_norm ? means_.rows().count() : 0, instance.dimension()) {}

std::vector<SeriesRow> Sampler::take(std::int64_t round, const Period& period, bool at_once) {
  if (waiting_.empty()) since_first_.lap();
  {
    const Team::Meter meter(team_, simulation_.control_bytes());
    observations_.push_back({period, statistics_.spread(simulation_.x())});
  }
  if (Clock* clock = simulation_.clock()) observations_.back().simulated_seconds = clock->seconds();
  std::copy(statistics_.mean().begin(), statistics_.mean().end(),
            means_.rows()[std::ssize(waiting_)].begin());
  const bool completes = at_once || std::ssize(observations_) == means_.rows().count();
  if (completes) evaluate();
  waiting_.push_back({.round = round, .counters = simulation_.counters().totals(team_)});
  return completes ? take_waiting() : std::vector<SeriesRow>();
}

std::vector<SeriesRow> Sampler::finish() {
  if (!waiting_.empty()) evaluate();
  return take_waiting();
}

void Sampler::evaluate() {
  const Team::Meter meter(team_, simulation_.control_bytes());
  const Index count = std::ssize(observations_);
  const ConstRows means = means_.top(count);
  Vector values(count);
  const auto keep_as = [&](double Observation::*field) {
    for (Index k = 0; k < count; ++k) observations_[k].*field = values[k];
  };
  const Rows gradients = gradients_.top(spec_.output.gradient_norm ? count : 0);
  instance_.mean_cost().evaluate(means, values, gradients);
  keep_as(&Observation::objective);
  for (Index k = 0; k < gradients.count(); ++k) observations_[k].gradient_norm = norm(gradients[k]);
  if (instance_.has_test_set()) {
    instance_.test_set().mean_losses(means, values);
    keep_as(&Observation::test_loss);
  }
  if (instance_.has_test_set() && spec_.problem.classifies()) {
    instance_.test_set().accuracies(means, values);
    keep_as(&Observation::test_accuracy);
  }
  const std::size_t own = instance_.costs().objective().measures().size();
  for (Index k = 0; own > 0 && k < count; ++k) {
    observations_[k].own_measures.resize(own);
    instance_.mean_cost().measure(means[k], observations_[k].own_measures);
  }
}

std::vector<SeriesRow> Sampler::take_waiting() {
  for (std::size_t k = 0; k < waiting_.size(); ++k) {
    waiting_[k].measures.reserve(measures_.size());
    for (const Measure& measure : measures_)
      waiting_[k].measures.push_back(measure.value(observations_[k]));
  }
  observations_.clear();
  return std::exchange(waiting_, {});
}

}  // namespace qdgd
