#include "network/fault_spec.hpp"

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "network/network_spec.hpp"

namespace qdgd {
namespace {

// A run of losses ends with a message that arrives, so at most burst / (burst + 1) are lost.
void check_burst(const FaultSpec& spec, Parameters& keys) {
  if (spec.burst == 0 || spec.loss * (spec.burst + 1) <= spec.burst * (1 + 1e-12)) return;
  if (spec.loss == 1) fail("{} is set, but every message is lost; remove it", keys.where("burst"));
  fail("{} is {:g}, too short for runs of losses to make up a share of {:g}; use at least {:.4g}",
       keys.where("burst"), spec.burst, spec.loss, 1.0005 * spec.loss / (1 - spec.loss));
}

void check_resending(const FaultSpec& spec, Parameters& keys) {
  constexpr double kMostLoss = 0.999;  // a message then takes a thousand tries
  if (spec.delay > 0 || spec.awake < 1) {
    fail(
        "{} is \"resend\", which waits within the round for each message to arrive, and {}; use "
        "\"drop\" or \"hold\", or remove faults.{}",
        keys.where("on_loss"),
        spec.delay > 0 ? "a late one cannot" : "a sleeping agent never answers",
        spec.delay > 0 ? "delay" : "awake");
  }
  if (spec.loss > kMostLoss) {
    fail("{} is {:g}, so under \"resend\" a round would hardly ever end; use at most {:g}",
         keys.where("loss"), spec.loss, kMostLoss);
  }
}

}  // namespace

// Only the keys that the user gave are stored with the results, and `on_loss` beside them.
FaultSpec read_fault_spec(Parameters& keys, bool can_hold) {
  FaultSpec spec;
  const auto given = [&](const char* key) {
    spec.is_set = spec.is_set || keys.has(key);
    return keys.has(key);
  };
  if (given("loss")) spec.loss = keys.real("loss", Range::between(0, 1));
  if (given("burst")) spec.burst = keys.real("burst", Range::between(1, 1e6));
  if (given("delay"))
    spec.delay = static_cast<int>(keys.integer("delay", Range::between(0, limits::kDelay)));
  if (given("awake")) spec.awake = keys.real("awake", Range::fraction());
  if (given("active")) spec.active = keys.real("active", Range::fraction());
  if (given("on_loss") || spec.is_set)
    spec.on_loss = read_enum(keys, "on_loss", {"drop", "hold", "resend"},
                             spec.delay > 0 && can_hold ? OnLoss::hold : OnLoss::drop);
  check_burst(spec, keys);
  if (spec.resends()) check_resending(spec, keys);
  return spec;
}

}  // namespace qdgd
