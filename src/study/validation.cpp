#include "study/validation.hpp"

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "simulation/measures.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {

void validate_pairings(const RunSpec& spec, const Network& network, Index dimension) {
  const double events =
      static_cast<double>(spec.replicates) * static_cast<double>(spec.iterations) *
      static_cast<double>(network.graph.directed_links() + network.graph.agents());
  if (spec.output.events && events > limits::kEvents) {
    fail(
        "{}: output.events would store up to {:.3g} numbers, past the limit of {}; lower "
        "iterations, "
        "replicates or network.agents, or remove the key",
        spec.file, events, limits::kEvents);
  }
  check_compatibility(spec, weight_facts(network), spec.quantizer_traits(dimension));
}

void validate_run(Team& team, const RunSpec& spec, Instance& instance) {
  team.together([&] {
    heartbeat();
    if (team.leads()) {
      measures_of(spec, instance);  // for its refusals
      validate_pairings(spec, instance.network(), instance.dimension());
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
