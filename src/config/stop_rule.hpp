#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/series.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// The table [stop]: a replicate ends at the first sample that meets any of its conditions.
class StopRule {
 public:
  StopRule() = default;
  explicit StopRule(Parameters& keys);

  bool is_set() const { return !conditions_.empty(); }
  bool reads(std::string_view name) const;
  // Refuses a condition on a measure that the run does not have.
  void require_measured(const std::vector<Series>& measures) const;
  // The first condition that a sample meets, as in "error <= 1e-06"; "" if there is none.
  // `value` gives the sample's measure or counter of a name.
  std::string met_by(const std::function<double(std::string_view)>& value) const;

 private:
  struct Condition {
    std::string name;
    double bound = 0;
    bool rises = false;  // it is met at or above the bound
    std::string key;     // for messages
    std::string mend;    // if the run lacks the measure
  };
  std::vector<Condition> conditions_;
};

}  // namespace qdgd
