#include "config/network_pairing.hpp"

#include "base/fail.hpp"

namespace qdgd {
namespace {

// The key that makes W change from round to round, or "".
std::string changing_key(const RunSpec& spec, Tables& tables) {
  if (spec.faults.active < 1) return tables["faults"].where("active");
  if (!spec.network.changes()) return "";
  return tables["network"].where(tables["network"].answered("sequence") ? "sequence" : "file");
}

void require_decodable(const RunSpec& spec, const AlgorithmTraits& algorithm, Tables& tables) {
  if (!has_memory(spec.codec) || can_remember(spec, algorithm)) return;
  const FaultSpec& faults = spec.faults;
  const bool only_loses =
      !spec.network.changes() && faults.active == 1 && faults.awake == 1 && faults.delay == 0;
  fail(
      "{} is \"{}\", which cannot be decoded without the sender's earlier messages, and {}; use "
      "\"elias\" or \"fixed\"{}",
      tables["quantizer"].where("codec"), tables["quantizer"].answered_text("codec"),
      only_loses               ? "faults.loss loses some"
      : faults.delay > 0       ? "faults.delay holds some back"
      : faults.awake < 1       ? "under faults.awake a sleeping agent misses some"
      : spec.faults.active < 1 ? "under faults.active a link that is down carries none"
                               : "on a changing graph a neighbour hears only some",
      only_loses ? ", or set faults.on_loss = \"resend\"" : "");
}

}  // namespace

bool can_remember(const RunSpec& spec, const AlgorithmTraits& algorithm) {
  return algorithm.messages == 0 || (!spec.faults.disturbs() && !spec.network.changes());
}

void require_feasible(const RunSpec& spec, Tables& tables) {
  const AlgorithmTraits algorithm = spec.algorithm.make()->traits();
  const std::string& kind = spec.algorithm.kind;
  if (const std::string key = changing_key(spec, tables);
      algorithm.sends_increments && !key.empty()) {
    fail(
        "{} makes W change, but {} adds up its neighbours' increments with fixed weights; use "
        "qdgd, dgd, dsgd, diging, push_sum, push_diging or admm, or a fixed graph",
        key, kind);
  }
  if (spec.faults.on_loss == OnLoss::hold && !can_hold(algorithm)) {
    fail(
        "{} is \"hold\", but {} sends {}, so an old one cannot stand in for a new one; use "
        "\"drop\"{}",
        tables["faults"].where("on_loss"), kind,
        algorithm.sends_increments ? "increments" : "messages that count only when acknowledged",
        spec.faults.delay == 0 && spec.faults.awake == 1 ? " or \"resend\"" : "");
  }
  if ((algorithm.link_messages > 0 || algorithm.link_states > 0) && spec.network.is_directed()) {
    const bool is_stated = tables["network"].answered("directed");
    fail(
        "{} makes the graph directed, but {} talks both ways on each link; use push_sum or "
        "push_diging, or an undirected graph",
        tables["network"].where(is_stated ? "directed" : "topology"), kind);
  }
  require_decodable(spec, algorithm, tables);
}

}  // namespace qdgd
