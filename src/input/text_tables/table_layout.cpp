#include "input/text_tables/table_layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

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
      row.cells.push_back(cell.empty()                               ? Cell::empty
                          : looks_numeric(cell) || parse_truth(cell) ? Cell::number
                          : is_missing(cell)                         ? Cell::missing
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

// The delimiter that cuts the most rows into the same number of cells, most of them numbers.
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

class Detector {
 public:
  Detector(std::string_view text, char delimiter, const DataSource& source)
      : text_(text), source_(source), rows_(first_rows(text, delimiter)) {
    layout_.delimiter = delimiter;
    layout_.columns = usual_width(rows_);
  }

  TableLayout detect() {
    if (rows_.empty()) fail("{} has no rows; name a table with one sample a row", source_.path);
    if (layout_.columns < (source_.holds_targets() ? 2 : 1)) {
      fail(
          "{}:{}: found no rows of numbers with a feature and a target; separate the columns by "
          "commas, tabs, semicolons or spaces, and write numbers without units such as % or $",
          source_.path, rows_.front().line);
    }
    find_numeric_columns();
    take_counts();
    auto first = source_.header == "false" ? rows_.end() : find_header();
    const bool forced = first != rows_.end() && source_.header == "true" && is_data(*first);
    if (forced && is_below_a_header(first)) {
      layout_.first_data_line = first->line;
    } else if (first != rows_.end() && !(forced && take_commented_header(first->line))) {
      take_header(*first);
      layout_.first_data_line = first->line + 1;
      if (forced && count_fractions(first->line) > 0) {
        warn(
            "{}:{}: this row is taken as the header, but looks like data; if it is, "
            "leave out problem.header",
            source_.path, first->line);
      }
    } else {
      first = std::find_if_not(rows_.begin(), rows_.end(),
                               [&](const Row& row) { return is_title(row); });
      if (first == rows_.end()) first = rows_.begin();
      layout_.first_data_line = first->line;
      if (source_.header != "false" && !take_commented_header(first->line) &&
          source_.role != DataSource::Role::rows)
        warn_of_numeric_names(*first);
    }
    layout_.title_rows = first - rows_.begin();
    layout_.numeric.resize(layout_.columns, true);
    find_blank_columns();
    return layout_;
  }

 private:
  // A reader that stands on the first row at or below `line`, for its cells and the comments above.
  Records row_at(Index line) const {
    Records records(text_, layout_.delimiter);
    while (records.next() && records.line() < line) {
    }
    return records;
  }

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

  // Passes over a first line that starts with the number of rows, and then that of the features.
  void take_counts() {
    const Row first = rows_.front();
    if (rows_.size() < 2 || first.cells[0] != Cell::number) return;
    Records records = row_at(first.line);
    const double rows = parse_number(records.cells()[0]).value_or(-1);
    if (first.width() > 1) {
      const double lacking =
          static_cast<double>(layout_.columns) - parse_number(records.cells()[1]).value_or(-1);
      if (lacking != 0 && lacking != 1) return;
    }
    double below = is_names(rows_[1]) ? -1 : 0;
    while (below <= rows && records.next()) ++below;
    if (below != rows) return;
    if (!is_data(first)) {
      layout_.counts_line = first.line;
      rows_.erase(rows_.begin());
    } else if (first.width() <= 3 && rows > 4 && source_.header == "auto") {
      warn(
          "{}:{}: this line is read as data, but could count the rows below it; if it "
          "does, put # before it",
          source_.path, first.line);
    }
  }

  // Under `header = true`, the first full row may look like data. It is data if the user more
  // likely meant a line of another width above it, such as a line of counts.
  bool is_below_a_header(std::vector<Row>::const_iterator row) const {
    if (row == rows_.begin()) return layout_.counts_line > 0;
    return !is_title(row[-1]) || count_fractions(row->line) > 0;
  }

  // Text above the table, which cannot be a row of data that has lost a cell.
  bool is_title(const Row& row) const {
    const auto first =
        std::ranges::find_if(row.cells, [](Cell cell) { return cell != Cell::empty; });
    if (*first != Cell::text || row.width() == layout_.columns) return false;
    return row.count(Cell::number) == 0 ||
           (layout_.numeric[0] && 2 * row.count(Cell::number) <= row.width());
  }

  // Whether the row is names such as 0, 1, 2 or 1, 2, y, which pandas writes for an array; or
  // 0, 1, 2, 0, which it writes for a matrix joined to its targets.
  bool is_numbered(const Row& row) const {
    const Records records = row_at(row.line);
    const bool has_words = row.count(Cell::number) < row.width() && !is_data(row);
    Index expected = -1;
    for (Index j = 0; j < row.width(); ++j) {
      if (row.cells[j] == Cell::text && records.cells()[j].find_first_of("0123456789") == 0)
        return false;
      if (row.cells[j] != Cell::number) continue;
      if (expected < 0) expected = records.cells()[j] == "1" && has_words ? 1 : 0;
      if (j + 1 == row.width() && records.cells()[j] == "0" && count_fractions_below(row) >= j)
        break;
      if (records.cells()[j] != std::to_string(expected++)) return false;
    }
    return row.count(Cell::number) >= (has_words ? 2 : 3);
  }

  // Cells with a decimal mark. A row of 0, 1, 2, ... above such cells is unlikely to be data.
  Index count_fractions_below(const Row& row) const {
    return &row == &rows_.back() ? 0 : count_fractions(row.line + 1);
  }
  Index count_fractions(Index line) const {
    const Records next = row_at(line);
    return std::count_if(next.cells().begin(), next.cells().end(), [](std::string_view cell) {
      return looks_numeric(cell) && cell.find_first_of(".,") != std::string_view::npos;
    });
  }

  bool is_full(const Row& row) const {
    return row.width() == layout_.columns && 2 * row.count(Cell::empty) <= row.width();
  }
  bool is_names(const Row& row) const {
    return is_full(row) &&
           count_in_numeric_columns(row, Cell::text) > count_in_numeric_columns(row, Cell::number);
  }

  // A title can have as many cells as the names below it. It is sparser, set apart, or a sentence.
  bool is_title_above(const Row& row, const Row& next) const {
    if (!is_names(next) || next.count(Cell::number) > 0) return false;
    const auto has_spaces = [&](const Row& one) {
      const Records records = row_at(one.line);
      return std::any_of(records.cells().begin(), records.cells().end(), [](std::string_view cell) {
        return cell.find(' ') != std::string_view::npos;
      });
    };
    return row.count(Cell::empty) > next.count(Cell::empty) || next.line > row.line + 1 ||
           (has_spaces(row) && !has_spaces(next));
  }

  // The row that names the columns, or the end.
  std::vector<Row>::iterator find_header() {
    // Failing a full one, the row of words just above the data. It may have one name too few, as
    // beside R's row names, or some too many.
    auto uneven = rows_.end();
    for (auto row = rows_.begin(); row != rows_.end(); ++row) {
      const bool titles =
          row + 1 != rows_.end() && row->count(Cell::text) > 0 && is_title_above(*row, row[1]);
      if (is_full(*row) && !titles && (source_.header == "true" || is_names(*row))) return row;
      if (is_full(*row) && is_numbered(*row)) {
        if (row->count(Cell::number) < row->width() || count_fractions_below(*row) > 0) return row;
        if (source_.role == DataSource::Role::rows) break;
        fail(
            "{}:{}: 0, 1, 2, ... could be the columns' names or a row of data; set problem.header "
            "to true or false",
            source_.path, row->line);
      }
      if (row->width() >= layout_.columns && row->count(Cell::number) > 0 && !titles &&
          !is_title(*row))
        break;
      // Between spaces, only quotes tell names from the words of a title.
      const bool words = row->count(Cell::text) == row->width() &&
                         (layout_.delimiter != ' ' || trim(text_).starts_with('"'));
      uneven = words && row->width() >= std::max<Index>(2, layout_.columns - 1) ? row : rows_.end();
    }
    return uneven;
  }

  void take_header(const Row& row) {
    const Records records = row_at(row.line);
    layout_.header_line = row.line;
    layout_.columns = std::max(layout_.columns, row.width());
    layout_.names.resize(layout_.columns - row.width());
    layout_.names.insert(layout_.names.end(), records.cells().begin(), records.cells().end());
  }

  // NumPy's savetxt writes the names as a comment.
  bool take_commented_header(Index data_line) {
    const Records data = row_at(data_line);
    if (data.comments().empty()) return false;
    const std::string_view comment = data.comments().back().text.substr(1);
    const bool only_commas = trim(comment).find(layout_.delimiter) == std::string_view::npos;
    Records names(comment, only_commas ? ',' : layout_.delimiter);
    if (!names.next() || std::ssize(names.cells()) != layout_.columns ||
        std::any_of(names.cells().begin(), names.cells().end(), looks_numeric))
      return false;
    layout_.names.assign(names.cells().begin(), names.cells().end());
    layout_.header_line = data.comments().back().line;
    return true;
  }

  // Years and wavelengths make names that rise in equal steps, as data seldom does.
  void warn_of_numeric_names(const Row& row) const {
    const Records records = row_at(row.line);
    std::vector<double> numbers;
    for (const std::string_view cell : records.cells()) {
      if (const std::optional<double> number = parse_number(cell)) numbers.push_back(*number);
    }
    if (numbers.size() < 2 || numbers[0] != std::floor(numbers[0]) || numbers[1] - numbers[0] < 1)
      return;
    for (std::size_t j = 2; j < numbers.size(); ++j) {
      if (numbers[j] - numbers[j - 1] != numbers[1] - numbers[0]) return;
    }
    if (numbers[0] >= 100 || (numbers.size() > 2 && count_fractions_below(row) > 0)) {
      warn(
          "{}:{}: this row is read as data, but could name the columns; set "
          "problem.header to true or false",
          source_.path, row.line);
    }
  }

  // A sheet's table may start in column B, or have an empty column inside it.
  void find_blank_columns() {
    for (Index j = 0; j < layout_.columns; ++j) {
      const auto fills = [&](const Row& row) {
        return row.line >= layout_.first_data_line && j < row.width() &&
               row.cells[j] != Cell::empty;
      };
      if ((layout_.names.empty() || layout_.names[j].empty()) && std::ranges::none_of(rows_, fills))
        layout_.blank.push_back(j);
    }
  }

  std::string_view text_;
  const DataSource& source_;
  std::vector<Row> rows_;
  TableLayout layout_;
};

}  // namespace

TableLayout detect_layout(std::string_view text, char delimiter, const DataSource& source) {
  if (delimiter == 0) delimiter = detect_delimiter(text);
  if (source.has_labels() && usual_width(first_rows(text, delimiter)) == 0) {
    if (std::optional<TableLayout> layout = layout_of_words(text, source)) return *layout;
  }
  return Detector(text, delimiter, source).detect();
}

}  // namespace qdgd
