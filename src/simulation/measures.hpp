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
  double simulated_seconds = 0;
  // At the agents' mean. Each is found only if the run measures it.
  double objective = 0;
  double gradient_norm = 0;
  double test_loss = 0;
  double test_accuracy = 0;
  Vector own_measures;
};

struct Measure {
  Series series;
  std::function<double(const Observation&)> value;
};

// The measures of a run. Each has its name and its sense in base/series.cpp.
std::vector<Measure> measures_of(const RunSpec& spec, const Instance& instance);
std::vector<Series> series_in(const std::vector<Measure>& measures);

}  // namespace qdgd
