#include "io/table_layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "io/cells.hpp"

namespace qdgd {
namespace {

enum class Cell : char { empty, missing, number, text };

struct Row {
  Index line = 0;
  std::vector<Cell> cells;

  Index width() const { return std::ssize(cells); }
  Index count(Cell kind) const { return std::count(cells.begin(), cells.end(), kind); }
};

std::vector<Row> first_rows(std::string_view text, char delimiter) {
  constexpr std::size_t kRows = 200;
  constexpr Index kCells = 200'000;
  std::vector<Row> rows;
  Index cells = 0;
  for (Records records(text, delimiter);
       rows.size() < kRows && (cells < kCells || rows.size() < 4) && records.next();) {
    Row& row = rows.emplace_back(Row{.line = records.line()});
    for (const std::string_view cell : records.cells()) {
      row.cells.push_back(cell.empty()          ? Cell::empty
                          : looks_numeric(cell) ? Cell::number
                          : is_missing(cell)    ? Cell::missing
                                                : Cell::text);
    }
    cells += row.width();
  }
  return rows;
}

// The most common width of the rows that hold a number; the wider one on a tie.
Index usual_width(const std::vector<Row>& rows) {
  std::map<Index, Index> counts;
  for (const Row& row : rows) counts[row.width()] += row.count(Cell::number) > 0 ? 1 : 0;
  const auto most =
      std::max_element(counts.rbegin(), counts.rend(),
                       [](const auto& a, const auto& b) { return a.second < b.second; });
  return most == counts.rend() || most->second == 0 ? 0 : most->first;
}

// The one that cuts the most rows into the same number of cells, most of them numbers.
char detect_delimiter(std::string_view text) {
  char best = ',';
  double best_score = 0;
  for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
    if (text.find(delimiter) == std::string_view::npos) continue;
    const std::vector<Row> rows = first_rows(text, delimiter);
    const Index width = usual_width(rows);
    double score = 0;
    for (const Row& row : rows) {
      if (width < 2 || row.width() != width) continue;
      const Index filled = width - row.count(Cell::empty);
      score += static_cast<double>(row.count(Cell::number)) / static_cast<double>(filled);
    }
    score /= static_cast<double>(std::max<std::size_t>(rows.size(), 1));
    if (score > best_score + 1e-9 &&
        (delimiter != ' ' || best != '\t' || score > 1.5 * best_score)) {
      best = delimiter;
      best_score = score;
    }
  }
  return best;
}

// The row that starts at a line, and the comment before it.
Records row_at(std::string_view text, char delimiter, Index line) {
  Records records(text, delimiter);
  while (records.next() && records.line() < line) {
  }
  return records;
}

class Detector {
 public:
  Detector(std::string_view text, char delimiter, const DataSource& source)
      : text_(text), source_(source), rows_(first_rows(text, delimiter)) {
    layout_.delimiter = delimiter;
    layout_.columns = usual_width(rows_);
  }

  TableLayout detect() {
    if (rows_.empty()) fail("{} has no rows; name a table with one sample a row", source_.path);
    if (layout_.columns < 2) {
      fail(
          "{}:{}: found no rows of numbers with a feature and a target; separate the columns by "
          "commas, tabs, semicolons or spaces",
          source_.path, rows_.front().line);
    }
    find_numeric_columns();
    auto first = source_.header == "false" ? rows_.end() : find_header();
    if (first != rows_.end()) {
      take_header(*first);
      layout_.first_data_line = first->line + 1;
    } else {
      first = std::find_if_not(rows_.begin(), rows_.end(),
                               [&](const Row& row) { return is_title(row); });
      if (first == rows_.end()) first = rows_.begin();
      layout_.first_data_line = first->line;
      take_commented_header(first->line);
    }
    layout_.title_rows = first - rows_.begin();
    layout_.numeric.resize(layout_.columns, true);
    return layout_;
  }

 private:
  void find_numeric_columns() {
    std::vector<Index> balance(layout_.columns);
    for (const Row& row : rows_) {
      if (row.width() != layout_.columns || row.count(Cell::number) == 0) continue;
      for (Index j = 0; j < row.width(); ++j)
        balance[j] += row.cells[j] == Cell::number ? 1 : row.cells[j] == Cell::text ? -1 : 0;
    }
    for (const Index numbers : balance) layout_.numeric.push_back(numbers >= 0);
  }

  Index count_in_numeric_columns(const Row& row, Cell kind) const {
    Index count = 0;
    for (Index j = 0; j < std::min(row.width(), layout_.columns); ++j)
      count += layout_.numeric[j] && row.cells[j] == kind ? 1 : 0;
    return count;
  }

  bool is_data(const Row& row) const {
    return row.width() == layout_.columns && row.count(Cell::number) > 0 &&
           count_in_numeric_columns(row, Cell::text) == 0;
  }

  // Text above the table, which cannot be a row of data that has lost a cell.
  bool is_title(const Row& row) const {
    const auto first = std::find_if(row.cells.begin(), row.cells.end(),
                                    [](Cell cell) { return cell != Cell::empty; });
    if (*first != Cell::text || row.width() == layout_.columns) return false;
    return row.count(Cell::number) == 0 ||
           (layout_.numeric[0] && 2 * row.count(Cell::number) <= row.width());
  }

  // Names such as 0, 1, 2 or 1, 2, y, as pandas writes them for an array.
  bool is_numbered(const Row& row) const {
    const Records records = row_at(text_, layout_.delimiter, row.line);
    const bool has_words = row.count(Cell::number) < row.width() && !is_data(row);
    Index expected = -1;
    for (Index j = 0; j < row.width(); ++j) {
      if (row.cells[j] != Cell::number) continue;
      if (expected < 0) expected = records.cells()[j] == "1" && has_words ? 1 : 0;
      if (records.cells()[j] != std::to_string(expected++)) return false;
    }
    return row.count(Cell::number) >= (has_words ? 2 : 3);
  }

  // Whether a row of 0, 1, 2, ... could not pass for data: the next row holds a fraction.
  bool is_followed_by_fractions(const Row& row) const {
    const Records next = row_at(text_, layout_.delimiter, row.line + 1);
    return std::any_of(next.cells().begin(), next.cells().end(), [](std::string_view cell) {
      return looks_numeric(cell) && cell.find_first_of(".,") != std::string_view::npos;
    });
  }

  std::vector<Row>::iterator find_header() {
    auto short_header = rows_.end();  // one name too few, as R writes beside its row names
    for (auto row = rows_.begin(); row != rows_.end(); ++row) {
      const Index named = row->width() - row->count(Cell::empty);
      const Index words = count_in_numeric_columns(*row, Cell::text);
      const Index numbers = count_in_numeric_columns(*row, Cell::number);
      const bool full = row->width() == layout_.columns && 2 * named >= layout_.columns;
      if (full && (source_.header == "true" || (words > 0 && numbers == 0))) return row;
      if (full && is_numbered(*row)) {
        if (row->count(Cell::number) < row->width() || is_followed_by_fractions(*row)) return row;
        fail(
            "{}:{}: 0, 1, 2, ... could be the columns' names or a row of data; set problem.header "
            "to true or false",
            source_.path, row->line);
      }
      if (is_data(*row)) break;
      // Names may be numbers too, such as years; but most of a damaged row of data is numbers.
      if (full && words > numbers) return row;
      if (numbers > 0 && !is_title(*row)) break;
      // Between spaces, only quotes tell such names from the words of a title.
      const bool lacks_one =
          named == row->width() && named == layout_.columns - 1 && named > 1 && numbers == 0;
      short_header = lacks_one && (layout_.delimiter != ' ' || trim(text_).starts_with('"'))
                         ? row
                         : rows_.end();
    }
    return short_header;
  }

  void take_header(const Row& row) {
    const Records records = row_at(text_, layout_.delimiter, row.line);
    layout_.header_line = row.line;
    layout_.names.resize(layout_.columns - row.width());
    layout_.names.insert(layout_.names.end(), records.cells().begin(), records.cells().end());
  }

  // NumPy's savetxt writes the names as a comment.
  void take_commented_header(Index data_line) {
    Records comment(row_at(text_, layout_.delimiter, data_line).comment(), layout_.delimiter);
    if (!comment.next() || std::ssize(comment.cells()) != layout_.columns) return;
    const auto is_name = [](std::string_view cell) {
      return !cell.empty() && !looks_numeric(cell);
    };
    if (std::all_of(comment.cells().begin(), comment.cells().end(), is_name)) {
      layout_.names.assign(comment.cells().begin(), comment.cells().end());
    }
  }

  std::string_view text_;
  const DataSource& source_;
  std::vector<Row> rows_;
  TableLayout layout_;
};

}  // namespace

TableLayout detect_layout(std::string_view text, char delimiter, const DataSource& source) {
  return Detector(text, delimiter != 0 ? delimiter : detect_delimiter(text), source).detect();
}

}  // namespace qdgd
