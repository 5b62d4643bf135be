#pragma once

#include <string>
#include <vector>

#include "base/series.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// The table [stop]: a replicate ends at the first sample that meets any of its conditions.
class StopRule {
 public:
  // The measures that it can aim at. Its other keys are budgets.
  static std::vector<std::string> targets();

  StopRule() = default;
  explicit StopRule(Parameters& keys);

  bool is_set() const { return !conditions_.empty(); }
  bool reads(std::string_view name) const;
  // Refuses a condition on a measure that the run does not have.
  void require_measured(const std::vector<Series>& measures) const;
  // The first condition that a sample meets, as in "error <= 1e-06"; "" if there is none.
  std::string met_by(const SeriesList& series, const SeriesRow& row) const;

 private:
  struct Condition {
    Series series;
    double bound = 0;
    std::string key;  // for messages
  };
  std::vector<Condition> conditions_;
};

}  // namespace qdgd
