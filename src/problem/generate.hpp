#pragma once

#include <span>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// The data of the given agents, out of `agents` in all. Each one's is a function of its id.
Dataset generate_data(const ProblemSpec& spec, std::uint64_t seed, Index agents,
                      std::span<const AgentId> ids);

}  // namespace qdgd
