#pragma once

#include <string>
#include <vector>

#include "problem/problem_spec.hpp"

namespace qdgd {

// Which of a table's columns are what, by the keys `target` and `exclude`.
struct ColumnRoles {
  Index target = -1;  // -1 when the targets are not a column
  std::vector<Index> features;
};

// The column that the key `key` calls `wanted`.
Index find_column(const std::string& wanted, const char* key, const DataSource& source,
                  Index columns, const std::vector<std::string>& names);
// `names` is empty for a table without a header.
ColumnRoles assign_columns(const DataSource& source, Index columns,
                           const std::vector<std::string>& names, bool holds_target);
std::string column_label(Index column, const std::vector<std::string>& names);
// How a key names it: "age" or 3.
std::string column_key(Index column, const std::vector<std::string>& names);
// The value of `problem.exclude` that also leaves this column out.
std::string exclusion(const DataSource& source, Index column,
                      const std::vector<std::string>& names);

}  // namespace qdgd
