#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "problem/problem_spec.hpp"

namespace qdgd {

// The shape of a delimited table, as its first rows show it.
struct TableLayout {
  char delimiter = ',';
  Index columns = 0;
  std::vector<std::string> names;  // empty without a header
  std::vector<bool> numeric;       // whether most of a column's cells are numbers
  std::vector<Index> blank;        // columns with no name and no values
  Index header_line = 0;
  Index first_data_line = 0;
  Index title_rows = 0;
  Index counts_line = 0;  // one that counts the rows and features, as in scikit-learn's own files
};

// `delimiter` is 0 unless the file declares one.
TableLayout detect_layout(std::string_view text, char delimiter, const DataSource& source);

}  // namespace qdgd
