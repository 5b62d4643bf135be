#pragma once

#include "config/stop_rule.hpp"
#include "results/run_record.hpp"
#include "results/trend.hpp"

namespace qdgd {

// Follows one replicate's samples, and says when [stop] ends it.
class Referee {
 public:
  Referee(const StopRule& rule, const SeriesList& series);

  void add(const SeriesRow& row);
  // All the samples that a record has of a replicate.
  void replay(const RunRecord& record, const Replicate& replicate);

  // What ends it at the last sample, as in "error <= 1e-06"; "" if it goes on.
  const std::string& ending() const { return ending_; }
  bool met_target() const { return met_target_; }  // that is what ends it
  const Trend& trend() const { return *trend_; }   // only if the series are a whole run's

 private:
  const StopRule& rule_;
  const SeriesList& series_;
  std::vector<Streak> streaks_;  // by condition
  std::optional<Trend> trend_;
  std::string ending_;
  bool met_target_ = false;
};

}  // namespace qdgd
