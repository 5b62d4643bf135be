#include "config/stop_rule.hpp"

#include "base/fail.hpp"

namespace qdgd {

std::vector<std::string> StopRule::targets() {
  std::vector<std::string> names;
  for (const Series& series : built_in_series()) {
    if (series.sense == Sense::distance || series.sense == Sense::share)
      names.push_back(series.name);
  }
  return names;
}

StopRule::StopRule(Parameters& keys) {
  std::vector<std::string> names = targets();
  names.insert(names.end(), {series_of(Cost::bits), series_of(Cost::seconds)});
  for (const std::string& name : names) {
    if (!keys.has(name)) continue;
    const Series series = series_named(name);
    const Range range = series.sense == Sense::share  ? Range::fraction()
                        : series.sense == Sense::cost ? Range::positive()
                                                      : Range::at_least(0);
    conditions_.push_back({series, keys.real(name, range), keys.where(name)});
  }
}

bool StopRule::reads(std::string_view name) const {
  return std::ranges::any_of(
      conditions_, [&](const Condition& condition) { return condition.series.name == name; });
}

void StopRule::require_measured(const std::vector<Series>& measures) const {
  for (const auto& [series, bound, key] : conditions_) {
    if (!series.mend.empty() && !place_of(measures, series.name))
      fail("{} is set, but the run does not measure that; {}", key, series.mend);
  }
}

std::string StopRule::met_by(const SeriesList& series, const SeriesRow& row) const {
  for (const auto& [own, bound, key] : conditions_) {
    if (own.meets(series.value(row, own.name), bound))
      return fmt::format("{} {} {:g}", own.name, own.relation(), bound);
  }
  return "";
}

}  // namespace qdgd
