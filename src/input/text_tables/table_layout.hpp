#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/tables/table.hpp"

namespace qdgd {

// The shape of a delimited table, as its first rows show it.
struct TableLayout {
  char delimiter = ',';
  Index columns = 0;
  std::vector<std::string> names;  // empty without a header
  std::vector<bool> numeric;       // whether most of a column's cells are numbers
  std::vector<Index> blank;        // columns with no name and no values
  // Of ARFF, which declares its columns: whether each holds categories. Only "?" is then missing.
  std::vector<bool> nominal;
  Index header_line = 0;
  Index first_data_line = 0;
  Index title_rows = 0;
  Index counts_line = 0;  // one that counts the rows and features, as in scikit-learn's own files
};

// `delimiter` is 0 unless the file declares one.
TableLayout detect_layout(std::string_view text, char delimiter, const DataSource& source);
// Of a table of words alone, where no number shows it. None if the text is no such table.
std::optional<TableLayout> layout_of_words(std::string_view text, const DataSource& source);
// Reads a table whose layout is known.
Table parse_rows(std::string_view text, TableLayout layout, const DataSource& source);

}  // namespace qdgd
