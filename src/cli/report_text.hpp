#pragma once

#include "analysis/report.hpp"

namespace qdgd {

// For a terminal of 80 columns: a table for each target, and then the verdicts.
std::string report_text(const Report& report, const Comparison& comparison);

}  // namespace qdgd
