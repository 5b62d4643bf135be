#pragma once

#include "archive/console.hpp"
#include "study/plan.hpp"

namespace qdgd {

// Validates the runs that are left, shares them among the groups, runs them, and brings the plan's
// states up to date. Returns false if it was asked to stop before anything was stored.
bool work_through(Team& world, Plan& plan, const StudyOptions& options, Console& console);

}  // namespace qdgd
