#include "results/referee.hpp"

#include <fmt/format.h>

namespace qdgd {

Referee::Referee(const StopRule& rule, const SeriesList& series) : rule_(rule), series_(series) {
  for (const StopRule::Condition& condition : rule.conditions())
    streaks_.emplace_back(condition.series.is_target() ? rule.hold() : 1);
  if (Trend::can_follow(series.measures)) trend_.emplace(series.measures, rule.last_join());
}

void Referee::add(const SeriesRow& row) {
  if (trend_) trend_->add(row);
  ending_.clear();
  met_target_ = false;
  for (std::size_t k = 0; k < streaks_.size() && ending_.empty(); ++k) {
    const auto& [series, bound, key] = rule_.conditions()[k];
    if (!streaks_[k].add(row.round, series.meets(series_.value(row, series.name), bound))) continue;
    met_target_ = series.is_target();
    ending_ = fmt::format("{} {} {:g}", series.name, series.relation(), bound);
    if (streaks_[k].since() < row.round)
      ending_ += fmt::format(" from round {}", streaks_[k].since());
  }
  if (ending_.empty() && rule_.ends_hopeless() && trend().gravity() > 0)
    ending_ = "a verdict, under stop.hopeless";
}

void Referee::replay(const RunRecord& record, const Replicate& replicate) {
  for (Index t = 0; t < replicate.samples; ++t) add(record.row(replicate, t));
}

}  // namespace qdgd
