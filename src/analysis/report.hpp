#pragma once

#include "analysis/curves.hpp"
#include "analysis/data_frame.hpp"
#include "analysis/selection.hpp"

namespace qdgd {

struct Report {
  Series measure;
  std::vector<std::string> keys;  // that are swept, and not pooled
  // A record for each curve and target, target after target, as docs/commands.md describes.
  DataFrame table;
};

Report make_report(const Selection& selection, Comparison comparison, const Registry& registry);
// A tabular that needs no package: each cost to a target with its range, and the final values.
std::string latex_table(const Report& report, const Comparison& comparison);

}  // namespace qdgd
