#pragma once

#include <string>
#include <string_view>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

struct Table {
  Dataset data;
  std::string understood;  // the format, the target and the labels
};

// Reads a data file of any format, and tells the user what it understood.
Dataset read_data(const DataSource& source);

// One reader a format. They use `source.path` in messages.
Table parse_delimited(std::string_view text, const DataSource& source);
Table parse_libsvm(std::string_view text, const DataSource& source);
bool looks_like_libsvm(std::string_view text);
Table read_hdf5_table(const DataSource& source);

// Refuses a table that is past the limits, before it is allocated.
void require_table_fits(const std::string& path, Index rows, Index features, double bytes);

}  // namespace qdgd
