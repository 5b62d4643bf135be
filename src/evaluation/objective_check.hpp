#pragma once

#include "base/findings.hpp"
#include "problem/data_plan.hpp"

namespace qdgd {

// Rehearses a user's objective on the first agents' own rows, in this process. That comes before
// the search for x*, which a wrong gradient would defeat.
void check_objective(const std::function<std::unique_ptr<Objective>()>& make, ProblemSpec spec,
                     std::uint64_t seed, const DataPlan& data, Index agents, bool checks_slopes,
                     Findings& findings);

}  // namespace qdgd
