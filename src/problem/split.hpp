#pragma once

#include <span>
#include <vector>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// Agent i gets the table's rows order[offsets[i]] to order[offsets[i + 1] - 1].
struct RowAssignment {
  std::vector<Index> order;
  std::vector<Index> offsets;
};

// Moves the share `holdout` of the rows, drawn at random, to a test set. Both keep their order.
Dataset hold_out(Dataset& table, const ProblemSpec& spec, std::uint64_t seed);

// Every agent gets at least one row.
RowAssignment split_rows(const Dataset& table, const ProblemSpec& spec, Index agents,
                         std::uint64_t seed);
// A copy of the rows of these agents, in the order of `ids`.
Dataset take_rows(const Dataset& table, const RowAssignment& assignment,
                  std::span<const AgentId> ids);
// As `take_rows`, in the table's own memory if it is dense. No agent may be listed twice.
Dataset release_rows(Dataset table, const RowAssignment& assignment, std::span<const AgentId> ids);

}  // namespace qdgd
