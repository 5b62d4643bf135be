#pragma once

#include <optional>
#include <span>

#include "problem/split.hpp"

namespace qdgd {

// Says which rows any agent has: from a prepared table, or generated when asked for.
class DataPlan {
 public:
  // Whether one process has to see all the rows first. If not, each rank generates its own.
  static bool needs_table(const ProblemSpec& spec);

  // `table` is the file's data, if there is a file.
  DataPlan(const ProblemSpec& spec, std::uint64_t seed, Index agents,
           std::optional<Dataset> table = {});

  Index dimension() const {
    return table_ ? table_->dimension : spec_.dimension + (spec_.intercept ? 1 : 0);
  }
  Index rows() const { return table_ ? table_->rows() : agents_ * spec_.samples; }
  bool is_sparse() const { return table_ && table_->is_sparse(); }
  Dataset rows_of(std::span<const AgentId> ids) const;
  double bytes_of(std::span<const AgentId> ids) const;

 private:
  ProblemSpec spec_;
  std::uint64_t seed_;
  Index agents_;
  std::optional<Dataset> table_;
  RowAssignment assignment_;
};

// The bytes of one agent's generated data.
double generated_bytes(const ProblemSpec& spec);

}  // namespace qdgd
