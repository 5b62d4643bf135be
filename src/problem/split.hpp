#pragma once

#include <array>
#include <span>
#include <vector>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// The sets of rows that no agent trains on, by the word that begins their measures' names.
enum HeldSet { kTest, kValidation, kHeldSets };
constexpr std::array<const char*, kHeldSets> kHeldSetNames{"test", "validation"};

// Agent i gets the table's rows order[offsets[i]] to order[offsets[i + 1] - 1].
struct RowAssignment {
  std::vector<Index> order;
  std::vector<Index> offsets;
};

// Moves that set's share of the rows, drawn at random, out of the table. Both keep their order.
// An agent that owns rows keeps at least one.
Dataset hold_out(Dataset& table, HeldSet set, const ProblemSpec& spec, std::uint64_t seed);

// Puts rows that have owners in their agents' order, so that it does not matter how they were
// mixed.
void sort_by_owner(Dataset& table, Index agents);

// Every agent gets at least one row. Rows with owners, which must be sorted, stay with them.
RowAssignment split_rows(const Dataset& table, const ProblemSpec& spec, Index agents,
                         std::uint64_t seed);
// A copy of the rows of these agents, in the order of `ids`.
Dataset take_rows(const Dataset& table, const RowAssignment& assignment,
                  std::span<const AgentId> ids);
// As `take_rows`, in the table's own memory if it is dense. No agent may be listed twice.
Dataset release_rows(Dataset table, const RowAssignment& assignment, std::span<const AgentId> ids);

}  // namespace qdgd
