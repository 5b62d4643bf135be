#include "network/fault_spec.hpp"

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "network/link_attributes.hpp"
#include "network/network_spec.hpp"

namespace qdgd {
namespace {

void add_sets(const AgentSets& sets, FaultSpec& spec) {
  for (const AgentSet& set : sets) {
    const auto note = [&](std::string& cause, bool occurs, const char* key) {
      if (occurs && !set.is_empty() && cause.empty()) cause = set.key(key);
    };
    note(spec.losing_key, set.loss.value_or(0) > 0, "loss");
    note(spec.sleeping_key, set.awake.value_or(1) < 1, "awake");
    note(spec.absent_key, set.joins > 0, "joins");
    note(spec.absent_key, set.ever_leaves(), "leaves");
    spec.is_set = spec.is_set || set.loss || set.awake || spec.has_absences();
  }
}

}  // namespace

// A run of losses ends with a message that arrives, so at most burst / (burst + 1) are lost.
void require_possible_loss(const FaultSpec& spec, double loss, const std::string& key) {
  constexpr double kMostLoss = 0.999;  // a message then takes a thousand tries
  if (spec.burst > 0 && loss * (spec.burst + 1) > spec.burst * (1 + 1e-12)) {
    if (loss == 1) fail("{} is set, but every message is lost; remove it", spec.burst_key);
    fail("{} is {:g}, too short for runs of losses to make up a share of {:g}; use at least {:.4g}",
         spec.burst_key, spec.burst, loss, 1.0005 * loss / (1 - loss));
  }
  if (spec.resends() && loss > kMostLoss) {
    fail("{} is {:g}, so under \"resend\" a round would hardly ever end; use at most {:g}", key,
         loss, kMostLoss);
  }
}

// Only the keys that the user gave are stored with the results, and `on_loss` beside them.
FaultSpec read_fault_spec(Parameters& keys, bool can_hold, const AgentSets& sets) {
  FaultSpec spec{.burst_key = keys.where("burst")};
  const auto given = [&](const char* key) {
    spec.is_set = spec.is_set || keys.has(key);
    return keys.has(key);
  };
  if (given("loss") && (read_link_key(keys, kLoss, spec.loss) || spec.loss > 0))
    spec.losing_key = "faults.loss";
  if (given("burst")) spec.burst = keys.real("burst", Range::between(1, 1e6));
  if (given("delay"))
    spec.delay = static_cast<int>(keys.integer("delay", Range::between(0, limits::kDelay)));
  if (given("awake")) spec.awake = keys.real("awake", Range::fraction());
  if (spec.awake < 1) spec.sleeping_key = "faults.awake";
  if (given("active")) spec.active = keys.real("active", Range::fraction());
  add_sets(sets, spec);
  if (given("on_loss") || spec.is_set)
    spec.on_loss = read_enum(keys, "on_loss", {"drop", "hold", "resend"},
                             spec.delay > 0 && can_hold ? OnLoss::hold : OnLoss::drop);
  if (spec.resends() && (spec.delay > 0 || spec.sleeps())) {
    fail(
        "{} is \"resend\", which waits within the round for each message to arrive, and {}; use "
        "\"drop\" or \"hold\", or remove {}",
        keys.where("on_loss"),
        spec.delay > 0 ? "a late one cannot" : "a sleeping agent never answers",
        spec.delay > 0 ? "faults.delay" : spec.sleeping_key);
  }
  require_possible_loss(spec, spec.loss, keys.where("loss"));
  return spec;
}

}  // namespace qdgd
