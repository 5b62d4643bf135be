#include "config/stop_rule.hpp"

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"

namespace qdgd {

StopRule::StopRule(Parameters& keys, const std::vector<Series>& series, std::int64_t last_join)
    : last_join_(last_join) {
  for (const Series& one : series) {
    const std::string& name = one.name;
    if (name == "iteration" || name == "hold" || name == "hopeless" || !keys.has(name)) continue;
    if (is_among(name, "wire_bytes wire_messages control_bytes")) {
      fail("{} depends on the number of ranks, and the answer must not; use stop.bits",
           keys.where(name));
    }
    const Range range = one.sense == Sense::share      ? Range::fraction()
                        : one.sense == Sense::cost     ? Range::positive()
                        : one.sense == Sense::distance ? Range::at_least(0)
                                                       : Range();
    conditions_.push_back({one, keys.real(name, range), keys.where(name)});
  }
  if (keys.has("hold")) hold_ = keys.real("hold", Range::between(1, limits::kHold));
  ends_hopeless_ = keys.has("hopeless") && keys.flag("hopeless", false);
}

bool StopRule::reads(std::string_view name) const {
  return std::ranges::any_of(
      conditions_, [&](const Condition& condition) { return condition.series.name == name; });
}

}  // namespace qdgd
