#include "simulation/theory_inputs.hpp"

#include <algorithm>

#include "compress/quantizers.hpp"
#include "config/messages.hpp"
#include "simulation/statistics.hpp"

namespace qdgd {
namespace {

constexpr double kFewestArrivals = 1e-3;  // so that a rule may divide by them

// What needs no measuring.
NetworkOutline outline_of(const RunSpec& spec, const Instance& instance) {
  NetworkOutline outline{.largest_degree = instance.totals().largest_degree,
                         .mean_degree = static_cast<double>(instance.totals().directed_links) /
                                        static_cast<double>(instance.agents()),
                         .turns = instance.shard().turns,
                         .directed = spec.network.is_directed()};
  const FaultSpec& faults = spec.faults;
  const auto mean_of = [&](std::optional<double> AgentSet::*key, double usual) {
    double mean = usual;
    for (std::size_t k = 0; k < spec.sets.size(); ++k) {
      mean += ((spec.sets[k].*key).value_or(usual) - usual) *
              static_cast<double>(instance.shard().membership.sizes[k]) /
              static_cast<double>(instance.agents());
    }
    return mean;
  };
  const double loss =
      faults.resends() ? 0 : mean_of(&AgentSet::loss, faults.loss + instance.totals().graph_loss);
  const bool holds = faults.on_loss == OnLoss::hold;
  outline.awake = mean_of(&AgentSet::awake, faults.awake);
  outline.arrivals = std::max(
      (1 - loss) * outline.awake * faults.active / (holds ? 1 : 1 + faults.delay), kFewestArrivals);
  // The chain of losses forgets its state in about this many rounds.
  const double memory = faults.burst > 0 ? std::max(1.0, faults.burst * (1 - loss)) : 1;
  if (holds) {
    outline.staleness = faults.delay / 2.0 + 1 / outline.arrivals - 1 + loss * (memory - 1);
  } else {
    const double missed = 1 - (1 - loss) / (1 + faults.delay);
    outline.loss_variance = missed * (1 - missed) * (2 * memory - 1);
  }
  return outline;
}

// Missing and old messages slow the slowest mode. The fastest is as fast in a lucky round.
void add_mixing(const NetworkMixing& measured, ScheduleContext& context) {
  NetworkOutline& network = context.network;
  Mixing& mixing = context.mixing = measured.mixing;
  // An agent that goes on sending while it hears nothing loses mass.
  network.least_mass =
      measured.least_mass * (network.directed ? network.arrivals * network.arrivals : 1);
  if (measured.mean_weight > 0)
    network.connectivity = std::max(1 - mixing.second, 1e-12) / measured.mean_weight;
  const double heard = network.staleness > 0 ? 1 / (1 + network.staleness) : network.arrivals;
  if (heard < 1) mixing.second = 1 - heard * (1 - mixing.second);
  context.beta = std::max(-mixing.lowest, mixing.second);
}

// Every number is positive, so that a rule may divide by it.
void add_for_advice(const RunSpec& spec, Instance& instance, ScheduleContext& context) {
  const ProblemSpec& problem = spec.problem;
  const LocalCurvature& local = instance.constants().local_curvature();
  const Curvature& whole = instance.constants().curvature();
  const double smoothness = whole.smoothness > 0 ? whole.smoothness : 1;
  const bool is_known = (problem.traits.convex || problem.traits.quadratic) && local.mean > 0;
  // A row's curvature is about the trace, and a batch averages that many of them.
  const double own_rows =
      static_cast<double>(instance.totals().rows) / static_cast<double>(instance.agents());
  const double from_batch =
      is_known && problem.batch > 0
          ? local.trace * std::max(0.0, 1 / static_cast<double>(problem.batch) - 1 / own_rows)
          : 0;
  context.smoothness = smoothness + from_batch;
  context.mean_smoothness = (is_known ? std::min(local.mean, smoothness) : smoothness) + from_batch;
  context.batch_smoothness = from_batch;
  context.first_smoothness = context.smoothness;
  context.first_mean_smoothness = context.mean_smoothness;
  context.curvature = std::min(whole.least_positive > 0 ? whole.least_positive : smoothness,
                               context.mean_smoothness);
  context.convexity = std::min(problem.l2, context.curvature);
  // As if the trace lay in directions of half the largest curvature, and none in the others.
  const double mean_curvature = local.trace / static_cast<double>(instance.dimension());
  context.flat_share = is_known ? std::max(0.0, 1 - 2 * mean_curvature / local.mean) : 1;
  add_mixing(instance.constants().mixing(), context);
  context.response = measure_response(*spec.quantizer.make(), instance.dimension());
}

}  // namespace

ScheduleContext schedule_context(const RunSpec& spec, Instance& instance) {
  ScheduleContext context{instance.agents(), instance.dimension(),
                          spec.quantizer_traits(instance.dimension())};
  context.network = outline_of(spec, instance);
  context.quadratic = spec.problem.traits.quadratic;
  const ScheduleTraits& traits = spec.schedule.traits;
  if (traits.needs_curvature) {
    context.smoothness = instance.constants().curvature().smoothness;
    context.curvature = instance.constants().curvature().least_positive;
  }
  if (traits.takes_advice) add_for_advice(spec, instance, context);
  if (traits.needs_beta) context.beta = instance.constants().beta();
  return context;
}

RunSpec with_advised_keys(Team& team, RunSpec spec, const ScheduleContext& context) {
  if (spec.open_keys.empty()) return spec;
  std::map<std::string, double> values;
  team.on_leader([&] {
    const Advice advice = spec.algorithm.make()->advise(context);
    for (const std::string& key : spec.open_keys) {
      if (!advice.keys.contains(key))
        throw std::logic_error("the algorithm's advice lacks a value for its key " + key);
      values[key] = advice.keys.at(key);
    }
  });
  for (const std::string& key : spec.open_keys) values[key] = team.from_leader(values[key]);
  team.together([&] {
    spec.algorithm = spec.algorithm_with(values);
    spec.unprepared_algorithm = spec.algorithm.make;
    prepare_algorithm(spec, spec.shapes, context.dimension);
  });
  return spec;
}

Constants theory_constants(Team& team, const RunSpec& spec, Instance& instance) {
  const Vector& minimiser = instance.constants().minimiser();
  const auto agents = static_cast<double>(instance.scored().agents);
  Matrix start(instance.shard().size(), instance.dimension());
  team.together([&] { instance.fill_start(spec, start.rows()); });
  const Spread spread = Statistics(team, instance).spread(start.rows());
  // A cost that is not quadratic flattens far from 0, so only its l2 term holds everywhere.
  return {.agents = agents,
          .smoothness = instance.constants().curvature().smoothness,
          .convexity = spec.problem.traits.quadratic ? instance.constants().curvature().least
                                                     : spec.problem.l2,
          .beta = instance.constants().beta(),
          .gradient_square = instance.mean_cost().stacked_gradient_square(minimiser),
          .minimiser_square = agents * dot(minimiser, minimiser),
          .quantizer = spec.quantizer_traits(instance.dimension()),
          .start = {spread.optimality, spread.consensus}};
}

std::string outside_theory(const RunSpec& spec) {
  if (!spec.algorithm.traits.qdgd_update) return "the algorithm is not qdgd";
  if (!spec.problem.has_minimiser) return "the run has no minimiser";
  if (spec.problem.nonconvex_l2 > 0) return "the penalty is not convex";
  if (spec.network.changes()) return "the graph changes";
  if (spec.network.is_directed()) return "the graph is directed";
  if (spec.is_attacked()) return "some agents attack";
  if (spec.mixing.is_robust()) return "the mixing is not linear";
  if (spec.faults.disturbs()) return "the network has faults";
  if (spec.problem.has_prox()) return "the problem has a proximal term";
  if (spec.problem.traits.changes) return "the costs change";
  return spec.problem.is_stochastic() ? "the gradients are stochastic" : "";
}

}  // namespace qdgd
