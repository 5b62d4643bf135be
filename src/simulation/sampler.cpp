#include "simulation/sampler.hpp"

namespace qdgd {

Sampler::Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation)
    : team_(team),
      instance_(instance),
      simulation_(simulation),
      statistics_(team, instance),
      measures_(measures_of(spec, instance)),
      series_{.counters = simulation.counters().list()} {
  for (const Measure& measure : measures_) series_.measures.push_back(measure.series);
}

Sample Sampler::take(std::int64_t round, const Period& period) {
  Observation seen{period};
  {
    const Team::Meter meter(team_, simulation_.control_bytes());
    seen.spread = statistics_.spread(simulation_.x());
    seen.objective = instance_.mean_cost().value(statistics_.mean());
  }
  Sample sample{.round = round, .counters = simulation_.counters().totals(team_)};
  sample.measures.reserve(measures_.size());
  for (const Measure& measure : measures_) sample.measures.push_back(measure.value(seen));
  return sample;
}

}  // namespace qdgd
