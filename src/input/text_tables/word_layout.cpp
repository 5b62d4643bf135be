#include <set>

#include "base/fail.hpp"
#include "input/text/cells.hpp"
#include "input/text_tables/table_layout.hpp"

namespace qdgd {
namespace {

// Whether the delimiter cuts nine in ten of the first rows as it does the very first.
bool cuts_alike(std::string_view text, char delimiter) {
  constexpr Index kRows = 200;
  std::size_t width = 0;
  Index rows = 0;
  Index alike = 0;
  for (Records row(text, delimiter); rows < kRows && row.next(); ++rows) {
    if (rows == 0) width = row.cells().size();
    alike += row.cells().size() == width ? 1 : 0;
  }
  return width > 1 && rows > 2 && 10 * alike >= 9 * rows;
}

// Names do not come again in their columns, and categories do.
bool words_have_header(std::string_view text, const TableLayout& layout, const DataSource& source) {
  if (source.header != "auto") return source.header == "true";
  Records row(text, layout.delimiter);
  std::set<Index> repeated;
  for (row.next(); row.next();) {
    if (std::ranges::equal(row.cells(), layout.names)) continue;
    for (Index j = 0; j < layout.columns; ++j) {
      if (row.cell(j) == layout.names[j]) repeated.insert(j);
    }
  }
  if (!repeated.empty() && std::ssize(repeated) < layout.columns) {
    fail(
        "{}:{}: this row of words could be the columns' names or data; set problem.header to true "
        "or false",
        source.path, layout.first_data_line);
  }
  return repeated.empty();
}

}  // namespace

std::optional<TableLayout> layout_of_words(std::string_view text, const DataSource& source) {
  for (const char delimiter : {'\t', ';', ',', '|'}) {
    if (!cuts_alike(text, delimiter)) continue;
    Records first(text, delimiter);
    first.next();
    TableLayout layout{.delimiter = delimiter,
                       .columns = std::ssize(first.cells()),
                       .names = {first.cells().begin(), first.cells().end()},
                       .first_data_line = first.line()};
    layout.numeric.resize(layout.columns);
    if (words_have_header(text, layout, source)) {
      layout.header_line = layout.first_data_line++;
    } else {
      layout.names.clear();
    }
    return layout;
  }
  return {};
}

}  // namespace qdgd
