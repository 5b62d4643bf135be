#pragma once

#include <functional>
#include <vector>

#include "base/series.hpp"
#include "schedule/timetable.hpp"
#include "simulation/statistics.hpp"

namespace qdgd {

// What is known of the agents at a sample.
struct Observation {
  Period period;
  Spread spread;
  double objective = 0;
};

struct Measure {
  Series series;
  std::function<double(const Observation&)> value;
};

// The measures of a run. Listing one here is all it takes to store it.
std::vector<Measure> measures_of(const RunSpec& spec, const Instance& instance);

}  // namespace qdgd
