#pragma once

#include "analysis/curves.hpp"

namespace qdgd {

// A curve for each set of runs that differ only in the `pooled` keys, with its runs and its name.
// Runs of several files are pooled only if all their other settings, and their inputs, agree.
std::vector<Curve> pool_runs(const std::vector<StoredRun>& runs,
                             const std::vector<std::string>& pooled, const Registry& registry);

}  // namespace qdgd
