#pragma once

#include <string>
#include <vector>

#include "problem/problem_spec.hpp"

namespace qdgd {

// Which of a table's columns are what, by the keys `target`, `exclude` and `agent`.
struct ColumnRoles {
  Index target = -1;  // -1 when the targets are not a column
  std::vector<Index> features;
  bool has_agent = false;  // the last of `features` is the agents' column, until it is taken out
  Index width = 0;         // the columns apart from the target
};

// The column that the key `key` calls `wanted`.
Index find_column(const std::string& wanted, const char* key, const DataSource& source,
                  Index columns, const std::vector<std::string>& names);
// `names` is empty for a table without a header. One that has all the names of the source's model
// gets its features by those, in the model's order.
ColumnRoles assign_columns(const DataSource& source, Index columns,
                           const std::vector<std::string>& names, bool holds_target);
std::string column_label(Index column, const std::vector<std::string>& names);
// How a key names it: "age" or 3.
std::string column_key(Index column, const std::vector<std::string>& names);
// The value of `problem.exclude` that also leaves these columns out.
std::string exclusion(const DataSource& source, const std::vector<Index>& columns,
                      const std::vector<std::string>& names);

// The place of each of `wanted` among `names`, in any letter case if need be. Empty unless each is
// there once.
std::vector<Index> places_by_name(const std::vector<std::string>& wanted,
                                  const std::vector<std::string>& names);

}  // namespace qdgd
