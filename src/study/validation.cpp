#include "study/validation.hpp"

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "simulation/footprint.hpp"
#include "simulation/simulation.hpp"
#include "simulation/statistics.hpp"

namespace qdgd {
namespace {

QuantizerTraits quantizer_traits(const RunSpec& spec, Index dimension) {
  const std::unique_ptr<Quantizer> quantizer = spec.quantizer.make();
  quantizer->prepare(dimension);
  return quantizer->traits();
}

// What the algorithm's guarantee asks of a quantizer, if this one does not give it.
const char* unmet_need(Tolerates tolerates, const QuantizerTraits& q) {
  if (q.unbiased && q.variance == 0) return nullptr;
  switch (tolerates) {
    case Tolerates::unbiased:
      return q.unbiased ? nullptr
                        : "an unbiased quantizer, and this one is biased; use grid, qsgd, rand_k "
                          "or natural, without `contractive`";
    case Tolerates::unbiased_relative:
      return q.unbiased && q.relative
                 ? nullptr
                 : "an unbiased quantizer whose error shrinks with the message; use qsgd, rand_k "
                   "or natural, without `contractive`";
    case Tolerates::contractive:
      return q.relative && q.variance < 1 ? nullptr
                                          : "a contractive quantizer; use top_k or sign, or set "
                                            "quantizer.contractive = true on qsgd or rand_k";
    case Tolerates::exact:
      return "exact messages, and stalls at the quantizer's noise; `lead` and `beer` are made for "
             "quantized ones";
  }
  return nullptr;
}

}  // namespace

void check_pairings(const RunSpec& spec, Index dimension) {
  if (const char* need = unmet_need(spec.algorithm.make()->traits().tolerates,
                                    quantizer_traits(spec, dimension))) {
    warn(fmt::format("{} has no guarantee with the quantizer {}: it needs {}", spec.algorithm.kind,
                     spec.quantizer.kind, need));
  }
  if (spec.schedule.kind == "auto" && spec.algorithm.kind != "qdgd") {
    warn(
        fmt::format("the auto schedule is made for qdgd and has no guarantee with {}; set "
                    "schedule.kind = \"constant\" and tune its stepsizes",
                    spec.algorithm.kind));
  }
}

void validate_run(Team& team, const RunSpec& spec, Instance& instance) {
  team.together([&] {
    if (team.leads()) {
      check_pairings(spec, instance.dimension());
      require_memory(sample_bytes(spec),
                     fmt::format("{}: keeping {} samples of {} replicates", spec.file,
                                 spec.samples(), spec.replicates),
                     "raise output.every");
    }
    require_memory(state_bytes(holding_of(instance.shard(), 0), spec, instance.dimension()),
                   fmt::format("{}: the state of a rank's {} agents in {} dimensions", spec.file,
                               instance.shard().size(), instance.dimension()),
                   "lower network.agents or problem.dimension, or use more nodes",
                   team.ranks_on_this_host());
  });
}

SharedError in_run(const SharedError& error, const Study& study, std::size_t run) {
  if (study.names.size() == 1) return error;
  return {error.status(),
          fmt::format("{} (in run {})", error.what(), excerpt(study.names[run].group))};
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

Constants theory_constants(Team& team, const RunSpec& spec, Instance& instance) {
  const Vector& minimiser = instance.minimiser();
  const auto agents = static_cast<double>(instance.agents());
  Matrix start(instance.shard().size(), instance.dimension());
  fill_start(spec, instance.shard().ids, start.rows());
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
  if (spec.projects) return "the algorithm projects";
  return spec.problem.batch > 0 ? "the gradients are stochastic" : "";
}

}  // namespace qdgd
