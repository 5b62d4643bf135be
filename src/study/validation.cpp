#include "study/validation.hpp"

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "simulation/footprint.hpp"
#include "simulation/measures.hpp"
#include "simulation/theory_inputs.hpp"
#include "study/network_checks.hpp"

namespace qdgd {
namespace {

// What the algorithm's guarantee asks of a quantizer, if this one does not give it.
const char* unmet_need(Tolerates tolerates, const QuantizerTraits& q) {
  if (q.unbiased && q.variance == 0) return nullptr;
  switch (tolerates) {
    case Tolerates::unbiased:
      return q.unbiased
                 ? nullptr
                 : "an unbiased quantizer, and this one is biased; use grid, dither, qsgd, rand_k "
                   "or natural, without `contractive`";
    case Tolerates::unbiased_relative:
      return q.unbiased && q.relative ? nullptr
                                      : "an unbiased quantizer whose error shrinks with the "
                                        "message; use dither, qsgd, rand_k "
                                        "or natural, without `contractive`";
    case Tolerates::contractive:
      return q.relative && q.variance < 1
                 ? nullptr
                 : "a contractive quantizer; use top_k or sign, or set "
                   "quantizer.contractive = true on dither, qsgd, rand_k or top_k";
    case Tolerates::exact:
      return "exact messages, and stalls at the quantizer's noise; `lead` and `beer` are made for "
             "quantized ones";
  }
  return nullptr;
}

void check_schedule(const RunSpec& spec) {
  const std::string& kind = spec.schedule.kind;
  if (kind != "auto" && kind != "balanced") return;
  const bool advised = spec.schedule.make()->traits().takes_advice;
  if (!advised && spec.algorithm.kind != "qdgd") {
    warn(
        fmt::format("the {} schedule is made for qdgd and has no guarantee with {}; find stepsizes "
                    "with `qdgd tune`",
                    kind, spec.algorithm.kind));
  }
  const ProblemSpec& problem = spec.problem;
  if (!problem.traits.convex && !problem.traits.quadratic && (advised || !problem.has_minimiser)) {
    warn(fmt::format(
        "no rule for the stepsizes can be trusted on this {} cost, which may not be convex, so {} "
        "makes a cautious choice; find better ones with `qdgd tune`",
        spec.objective.kind, kind));
  }
}

}  // namespace

void check_pairings(const RunSpec& spec, Index dimension) {
  if (const char* need = unmet_need(spec.algorithm.make()->traits().tolerates,
                                    quantizer_traits(spec, dimension))) {
    warn(fmt::format("{} has no guarantee with the quantizer {}: it needs {}", spec.algorithm.kind,
                     spec.quantizer.kind, need));
  }
  check_schedule(spec);
}

void validate_run(Team& team, const RunSpec& spec, Instance& instance) {
  team.together([&] {
    heartbeat();
    if (team.leads()) {
      std::vector<Series> measures;
      for (const Measure& measure : measures_of(spec, instance)) measures.push_back(measure.series);
      spec.stop.require_measured(measures);
      check_pairings(spec, instance.dimension());
      check_network(spec, instance.network());
      require_memory(sample_bytes(spec),
                     fmt::format("{}: keeping {} samples of {} replicates", spec.file,
                                 spec.most_samples(), spec.replicates),
                     spec.output.growth > 0 ? "raise output.growth" : "raise output.every");
    }
    require_memory(state_bytes(size_of(instance.shard(), 0), spec, instance.dimension()),
                   fmt::format("{}: the state of a rank's {} agents in {} dimensions", spec.file,
                               instance.shard().size(), instance.dimension()),
                   fmt::format("lower {}network.agents or problem.dimension, or use more nodes",
                               spec.faults.delay > 0 ? "faults.delay, " : ""),
                   team.ranks_on_this_host());
  });
}

SharedError in_run(const SharedError& error, const Study& study, std::size_t run) {
  if (study.names.size() == 1) return error;
  return {error.kind(),
          fmt::format("{} (in run {})", error.what(), excerpt(study.names[run].group)),
          error.cause()};
}

}  // namespace qdgd
