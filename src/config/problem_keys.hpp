#pragma once

#include "config/section.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// The table [problem], beside the objective's own keys.
ProblemSpec read_problem_spec(Section& section, const Objective& objective);

}  // namespace qdgd
