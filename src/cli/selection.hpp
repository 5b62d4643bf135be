#pragma once

#include "analysis/curves.hpp"
#include "analysis/selection.hpp"
#include "cli/options.hpp"

namespace qdgd {

// RESULTS and --where.
void add_selection(Options& options, Selection& selection);
// --target, --cost, --last, --pool and --best. Each command names the measure in its own way.
void add_comparison(Options& options, Comparison& comparison);

// Every selected file stays open, and a study may have one for each seed.
void allow_many_open_files();

}  // namespace qdgd
