#include "instance/constants.hpp"

#include "base/heartbeat.hpp"
#include "evaluation/minimiser.hpp"

namespace qdgd {

InstanceConstants::InstanceConstants(Team& team, const RunSpec& spec, const Share& share,
                                     MeanCost& cost, const KnownConstants& known)
    : team_(team),
      share_(share),
      cost_(cost),
      costs_key_(spec.costs_key()),
      instance_key_(spec.instance_key()) {
  if (known.costs.contains(costs_key_)) of_costs_ = known.costs.at(costs_key_);
  if (known.betas.contains(instance_key_)) beta_ = known.betas.at(instance_key_);
  if (!spec.problem.has_minimiser) return;
  const Activity activity("finding the minimiser");
  if (std::ssize(of_costs_.minimiser) != share.totals.dimension) {
    Minimiser found = minimise(cost);
    team.on_leader([&] { require_usable(found, spec.problem); });
    of_costs_.minimiser = std::move(found.x);
  }
  minimum_ = cost.value(of_costs_.minimiser);
}

const Curvature& InstanceConstants::curvature() {
  const Activity activity("measuring L and mu");
  if (!of_costs_.curvature) of_costs_.curvature = measure_curvature(cost_);
  return *of_costs_.curvature;
}

double InstanceConstants::smoothness() {
  if (of_costs_.curvature) return of_costs_.curvature->smoothness;
  if (!smoothness_) smoothness_ = measure_smoothness(cost_);
  return *smoothness_;
}

const LocalCurvature& InstanceConstants::local_curvature() {
  const Activity activity("measuring L and mu");
  if (!local_curvature_) local_curvature_ = measure_local_curvature(cost_, {});
  return *local_curvature_;
}

template <class T>
const T& InstanceConstants::of_the_graph(std::optional<T>& kept, T (*measure)(const Network&)) {
  if (kept) return *kept;
  const Activity activity("measuring beta");
  T value{};
  team_.on_leader([&] { value = measure(*share_.network); });
  return kept.emplace(team_.from_leader(value));
}

const NetworkMixing& InstanceConstants::mixing() { return of_the_graph(mixing_, measure_mixing); }

double InstanceConstants::beta() {
  if (!beta_ && share_.shard.has_uses()) beta_ = mixing().mixing.second;
  return of_the_graph(beta_, mixing_beta);
}

void InstanceConstants::prepare_for(const RunSpec& spec) {
  const ScheduleTraits& schedule = spec.schedule.traits;
  if (schedule.needs_curvature || spec.output.bounds) curvature();
  if (schedule.needs_beta || spec.output.bounds) beta();
  if (!schedule.takes_advice) return;
  local_curvature();
  mixing();
}

void InstanceConstants::add_to(KnownConstants& known) const {
  if (beta_) known.betas[instance_key_] = *beta_;
  if (!known.costs.contains(costs_key_)) {
    if (!known.has_room()) return;
    known.numbers += std::ssize(of_costs_.minimiser);
  }
  known.costs[costs_key_] = of_costs_;
}

}  // namespace qdgd
