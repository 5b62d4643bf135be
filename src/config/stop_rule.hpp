#pragma once

#include <string>
#include <vector>

#include "base/series.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// The table [stop]: a replicate ends once a target has held, or a budget is used up.
class StopRule {
 public:
  struct Condition {
    Series series;
    double bound = 0;
    std::string key;  // for messages
  };

  StopRule() = default;
  // Each of the series is a key.
  StopRule(Parameters& keys, const std::vector<Series>& series, std::int64_t last_join);

  const std::vector<Condition>& conditions() const { return conditions_; }
  bool is_set() const { return !conditions_.empty(); }
  bool reads(std::string_view name) const;
  double hold() const { return hold_; }
  bool ends_hopeless() const { return ends_hopeless_; }
  bool may_end_early() const { return is_set() || ends_hopeless_; }
  // The round in which the last agent joins. Until then, agents that are apart show no fault.
  std::int64_t last_join() const { return last_join_; }

 private:
  std::vector<Condition> conditions_;
  double hold_ = 1;
  std::int64_t last_join_ = 0;
  bool ends_hopeless_ = false;
};

}  // namespace qdgd
