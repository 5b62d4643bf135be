#pragma once

#include "analysis/curves.hpp"
#include "cli/options.hpp"

namespace qdgd {

// RESULTS, --target, --pool and --best.
void add_selection(Options& options, Selection& selection);

}  // namespace qdgd
