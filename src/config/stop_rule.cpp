#include "config/stop_rule.hpp"

#include "base/fail.hpp"

namespace qdgd {

StopRule::StopRule(Parameters& keys) {
  const auto read = [&](const std::string& name, Range range, bool rises, const char* mend) {
    if (keys.has(name))
      conditions_.push_back({name, keys.real(name, range), rises, keys.where(name), mend});
  };
  const char* needs_minimiser = "set problem.minimiser = true, or stop on gradient_norm";
  read("error", Range::at_least(0), false, needs_minimiser);
  read("gap", Range::at_least(0), false, needs_minimiser);
  read("gradient_norm", Range::at_least(0), false, "leave out output.gradient_norm = false");
  read("optimality_error", Range::at_least(0), false, needs_minimiser);
  read("consensus_error", Range::at_least(0), false, "");
  read("test_loss", Range::at_least(0), false,
       "give a test set, in problem.test or problem.holdout");
  read("test_accuracy", Range::fraction(), true,
       "give a problem with classes a test set, in problem.test or problem.holdout");
  read("bits", Range::positive(), true, "");
  read("simulated_seconds", Range::positive(), true,
       "give the links' speed in the table [time], as in bandwidth = 1e6");
}

bool StopRule::reads(std::string_view name) const {
  return std::any_of(conditions_.begin(), conditions_.end(),
                     [&](const Condition& condition) { return condition.name == name; });
}

void StopRule::require_measured(const std::vector<Series>& measures) const {
  for (const Condition& condition : conditions_) {
    if (!condition.mend.empty() && !place_of(measures, condition.name))
      fail("{} is set, but the run does not measure that; {}", condition.key, condition.mend);
  }
}

std::string StopRule::met_by(const std::function<double(std::string_view)>& value) const {
  for (const Condition& condition : conditions_) {
    const double now = condition.name == "bits" ? value("link_bits") + value("feedback_bits")
                                                : value(condition.name);
    if (condition.rises ? now >= condition.bound : now <= condition.bound)
      return fmt::format("{} {} {:g}", condition.name,
                         condition.rises ? ">=" : "<=", condition.bound);
  }
  return "";
}

}  // namespace qdgd
