#include "simulation/theory_inputs.hpp"

#include "simulation/statistics.hpp"

namespace qdgd {

QuantizerTraits quantizer_traits(const RunSpec& spec, Index dimension) {
  const std::unique_ptr<Quantizer> quantizer = spec.quantizer.make();
  quantizer->prepare(dimension);
  return quantizer->traits();
}

ScheduleContext schedule_context(const RunSpec& spec, Instance& instance) {
  ScheduleContext context{instance.agents(), instance.dimension(),
                          quantizer_traits(spec, instance.dimension())};
  const ScheduleTraits traits = spec.schedule.make()->traits();
  if (traits.needs_curvature) {
    context.smoothness = instance.curvature().smoothness;
    context.curvature = instance.curvature().least_positive;
  }
  if (traits.needs_beta) context.beta = instance.beta();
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
  team.together([&] { spec.algorithm = spec.algorithm_with(values); });
  return spec;
}

Constants theory_constants(Team& team, const RunSpec& spec, Instance& instance) {
  const Vector& minimiser = instance.minimiser();
  const auto agents = static_cast<double>(instance.agents());
  Matrix start(instance.shard().size(), instance.dimension());
  team.together([&] { instance.fill_start(spec, start.rows()); });
  const Spread spread = Statistics(team, instance).spread(start.rows());
  // A cost that is not quadratic flattens far from 0, so only its l2 term holds everywhere.
  return {.agents = agents,
          .smoothness = instance.curvature().smoothness,
          .convexity = spec.problem.traits.quadratic ? instance.curvature().least : spec.problem.l2,
          .beta = instance.beta(),
          .gradient_square = instance.mean_cost().stacked_gradient_square(minimiser),
          .minimiser_square = agents * dot(minimiser, minimiser),
          .quantizer = quantizer_traits(spec, instance.dimension()),
          .start = {spread.optimality, spread.consensus}};
}

std::string outside_theory(const RunSpec& spec) {
  if (spec.algorithm.kind != "qdgd") return "the algorithm is not qdgd";
  if (!spec.problem.has_minimiser) return "the run has no minimiser";
  if (spec.problem.nonconvex_l2 > 0) return "the penalty is not convex";
  if (spec.projects) return "the algorithm projects";
  return spec.problem.is_stochastic() ? "the gradients are stochastic" : "";
}

}  // namespace qdgd
