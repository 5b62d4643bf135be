#include "study/network_checks.hpp"

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"

namespace qdgd {
namespace {

void check_weights(const RunSpec& spec, const AlgorithmTraits& algorithm, const Network& network) {
  if (algorithm.weights == Weights::column_stochastic) return;
  if (!network.is_doubly_stochastic()) {
    fail(
        "{}: {} needs a doubly stochastic W, and on this directed graph the weights that an agent "
        "hears with do not sum to 1; use push_sum or push_diging, or remove network.directed",
        spec.file, spec.algorithm.kind);
  }
  if (algorithm.weights == Weights::symmetric && !network.is_symmetric()) {
    warn(
        fmt::format("{} assumes a symmetric W, and this one is not, so it may diverge; qdgd, dsgd, "
                    "diging and push_diging do not assume that",
                    spec.algorithm.kind));
  }
}

// The weight of a sleeping neighbour or a link that is down goes to the own terms of both ends,
// which keeps the sums if W is symmetric and nothing is held. A method for column-stochastic
// weights leaves that of a link with the sender.
bool changes_sums(const RunSpec& spec, const AlgorithmTraits& algorithm, const Network& network) {
  const FaultSpec& faults = spec.faults;
  if ((faults.loss > 0 && !faults.resends()) || faults.delay > 0) return true;
  if (!faults.disturbs()) return false;
  const bool balanced = network.is_symmetric() && !faults.holds();
  if (faults.awake < 1) return !balanced || algorithm.sends_increments;
  if (algorithm.weights != Weights::column_stochastic) return !balanced;
  return !network.is_directed() && !network.spec.changes() && !network.is_symmetric();
}

void check_faults(const RunSpec& spec, const AlgorithmTraits& algorithm, const Network& network) {
  if (!changes_sums(spec, algorithm, network)) return;
  const FaultSpec& faults = spec.faults;
  const bool only_loses = faults.misses() && faults.delay == 0 && faults.awake == 1;
  const std::string mend =
      fmt::format("{}{}", only_loses ? "set faults.on_loss = \"resend\", or " : "",
                  network.is_directed() ? "use admm on an undirected graph" : "use admm or qdgd");
  const std::string& kind = spec.algorithm.kind;
  if (algorithm.sends_increments) {
    warn(
        fmt::format("{} sends increments, so each one that is lost or late leaves the receiver's "
                    "copy wrong for good; {}",
                    kind, mend));
  } else if (algorithm.weights == Weights::column_stochastic ||
             algorithm.rests == Rests::at_minimiser) {
    warn(
        fmt::format("{} relies on mixing to keep the agents' sum, and a message that is lost, late "
                    "or missing changes it, so it will not settle at the minimiser; {}",
                    kind, mend));
  }
}

void require_room_for_events(const RunSpec& spec, const Graph& graph) {
  const double numbers = static_cast<double>(spec.replicates) *
                         static_cast<double>(spec.iterations) *
                         static_cast<double>(graph.directed_links() + graph.agents());
  if (!spec.output.events || numbers <= limits::kEvents) return;
  fail(
      "{}: output.events would store up to {:.3g} numbers, past the limit of {}; lower iterations, "
      "replicates or network.agents, or remove the key",
      spec.file, numbers, limits::kEvents);
}

}  // namespace

void check_network(const RunSpec& spec, const Network& network) {
  require_room_for_events(spec, network.graph);
  const AlgorithmTraits algorithm = spec.algorithm.make()->traits();
  if (algorithm.messages == 0) return;  // it does not mix, and its messages are acknowledged
  check_weights(spec, algorithm, network);
  check_faults(spec, algorithm, network);
}

}  // namespace qdgd
