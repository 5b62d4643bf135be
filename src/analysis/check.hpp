#pragma once

#include "analysis/json.hpp"
#include "config/study.hpp"

namespace qdgd {

// Validates every run on this one process. Gives {"runs": [...]}, with each run's sizes, its theory
// and the forecast for a job of `ranks`: what `qdgd check --json` prints.
Json check_study(const Study& study, int ranks);

}  // namespace qdgd
