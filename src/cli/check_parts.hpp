#pragma once

#include <string>

#include "cli/json.hpp"
#include "simulation/instance.hpp"
#include "study/forecast.hpp"

namespace qdgd {

// What `check` says of a run, in both of its forms.
struct CheckedRun {
  std::string text;
  Json::Members json;
};

void add_theory(Team& alone, const RunSpec& spec, Instance& instance, CheckedRun& out);
void add_forecast(const Forecast& forecast, Index links, CheckedRun& out);

}  // namespace qdgd
