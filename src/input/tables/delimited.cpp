// CSV, TSV and their relatives.
#include <algorithm>
#include <map>
#include <set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/columns.hpp"
#include "input/tables/table.hpp"
#include "input/tables/table_layout.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// A cell that bears on which mark is the decimal one.
struct Witness {
  Index line = 0;
  std::string cell;

  explicit operator bool() const { return line > 0; }
  void note(Index at, std::string_view text) {
    if (line == 0) *this = {at, std::string(text)};
  }
};

// The first cells that show each decimal mark. In 1.5 the point is surely one. In 1.500 it may be,
// but the number could also be fifteen hundred.
struct DecimalEvidence {
  Witness sure_point;
  Witness sure_comma;
  Witness maybe_point;
  Witness maybe_comma;
  bool grouped = false;  // some cell, such as 1,250.5, surely separates its thousands

  void weigh(Index line, std::string_view cell) {
    const bool has_comma = cell.find(',') != std::string_view::npos;
    if (!has_comma && (sure_point || cell.find('.') == std::string_view::npos)) return;
    const bool with_point = parse_number(cell, '.', true).has_value();
    const bool with_comma = parse_number(cell, ',', true).has_value();
    if (with_point && with_comma) {
      (has_comma ? maybe_comma : maybe_point).note(line, cell);
    } else if (with_point || with_comma) {
      (with_point ? sure_point : sure_comma).note(line, cell);
      grouped = grouped || cell.find(with_point ? ',' : '.') != std::string_view::npos;
    }
  }

  char decide(const std::string& path, char delimiter) const {
    const Witness& comma = sure_comma ? sure_comma : maybe_comma;
    const Witness& point = sure_point ? sure_point : maybe_point;
    if (grouped && !(sure_point && sure_comma)) return sure_point ? '.' : ',';
    if (delimiter == ';' && maybe_point && !sure_point && !comma)
      reject_unsure(path, point, "point");
    if (!comma || (sure_point && !sure_comma && delimiter == ',')) return '.';
    if (point) {
      fail(
          "{}:{}: {} has a comma, but {} on line {} has a point; use one decimal mark, or set "
          "problem.decimal to \".\" or \",\" if the other separates thousands",
          path, comma.line, excerpt(comma.cell), excerpt(point.cell), point.line);
    }
    if (sure_comma || delimiter == ';') return ',';
    reject_unsure(path, comma, "comma");
  }

  [[noreturn]] static void reject_unsure(const std::string& path, const Witness& witness,
                                         const char* mark) {
    fail(
        "{}:{}: the {} in {} could be a decimal mark or separate thousands; set problem.decimal to "
        "\",\" or \".\"",
        path, witness.line, mark, excerpt(witness.cell));
  }
};

class DelimitedReader {
 public:
  DelimitedReader(std::string_view text, char declared_delimiter, const DataSource& source)
      : text_(text),
        source_(source),
        layout_(detect_layout(text, declared_delimiter, source)),
        roles_(assign_columns(without_blank_columns(), layout_.columns, layout_.names,
                              source.holds_targets())) {}

  Table read() {
    check_index_column();
    Table table{.data = {.dimension = std::ssize(roles_.features)}};
    Dataset& data = table.data;
    const Index rows = survey();
    require_table_fits(source_.path, rows, data.dimension,
                       8 * static_cast<double>(rows * (data.dimension + 1)));
    data.values.reserve(rows * (data.dimension + 1));  // with room for an intercept
    data.targets.reserve(rows);
    for_each_row([&](const Records& row) {
      for (const Index column : roles_.features) data.values.push_back(number(row, column));
      data.targets.push_back(
          roles_.target < 0 ? 0
          : source_.has_labels()
              ? table.labels.add(row.cell(roles_.target), decimal_, source_.path, row.line())
              : number(row, roles_.target));
    });
    table.understood = describe();
    table.could_have_header = layout_.header_line == 0;
    table.columns = roles_;
    table.names = layout_.names;
    if (source_.role == DataSource::Role::training) warn_of_doubtful_columns(table, source_);
    return table;
  }

 private:
  DataSource without_blank_columns() const {
    DataSource source = source_;
    for (const Index column : layout_.blank)
      source.exclude.push_back(kColumnNumber + std::to_string(column + 1));
    return source;
  }

  void check_shape(const Records& row) const {
    if (row.has_open_quote())
      fail("{}:{}: a quote is opened and never closed; close or remove it", source_.path,
           row.line());
    if (std::ssize(row.cells()) > layout_.columns) {
      fail(
          "{}:{}: the row has {} cells where the others have {}; remove the extra ones, or quote a "
          "cell that holds the separator",
          source_.path, row.line(), row.cells().size(), layout_.columns);
    }
    for (const Index column : layout_.blank) {
      if (row.cell(column).empty()) continue;
      fail(
          "{}:{}: column {} has a value here and missing values above; fill them in, or clear this "
          "one",
          source_.path, row.line(), column + 1);
    }
  }

  // A row whose first cell is like #ff0000 reads as a comment. Warns of the first, once.
  void note_commented_rows(const Records& row, Index& first_line) const {
    for (const Records::Comment& comment : row.comments()) {
      Records cells(comment.text.substr(1), layout_.delimiter);
      if (first_line == 0 && comment.line > layout_.header_line && cells.next() &&
          std::ssize(cells.cells()) == layout_.columns &&
          std::any_of(cells.cells().begin(), cells.cells().end(), looks_numeric)) {
        first_line = comment.line;
        warn(
            "{}:{}: this line, and any like it, is passed over as a comment though it "
            "is shaped like a row; if it is data, put its first cell in quotes",
            source_.path, first_line);
      }
    }
  }

  // Visits the rows of data. Returns the reader at the text's end, where it has the last comments.
  template <class Visit>
  Records for_each_row(Visit visit) {
    Records row(text_, layout_.delimiter);
    for (repeated_headers_ = 0; row.next();) {
      if (row.line() < layout_.first_data_line) continue;
      // Exports that were joined repeat the header.
      if (std::equal(row.cells().begin(), row.cells().end(), layout_.names.begin(),
                     layout_.names.end())) {
        ++repeated_headers_;
      } else {
        visit(row);
      }
    }
    return row;
  }

  // Counts the rows, and settles the decimal mark.
  Index survey() {
    Index rows = 0;
    DecimalEvidence evidence;
    Index commented_line = 0;
    const Records end = for_each_row([&](const Records& row) {
      ++rows;
      check_shape(row);
      note_commented_rows(row, commented_line);
      for (const Index column : roles_.features) evidence.weigh(row.line(), row.cell(column));
      if (roles_.target >= 0) evidence.weigh(row.line(), row.cell(roles_.target));
    });
    note_commented_rows(end, commented_line);
    comments_ = end.comments_so_far();
    decimal_ = source_.decimal == "auto" ? evidence.decide(source_.path, layout_.delimiter)
                                         : source_.decimal.front();
    return rows;
  }

  double number(const Records& row, Index column) const {
    const std::string_view text = row.cell(column);
    if (const std::optional<double> value = parse_number(text, decimal_, true)) return *value;
    if (const std::optional<double> truth = parse_truth(text)) return *truth;
    const std::string place =
        fmt::format("{}:{}: {}", source_.path, row.line(), column_label(column, layout_.names));
    const std::string leave_out =
        column == roles_.target
            ? "name another column in problem.target"
            : "leave the column out with " + exclusion(source_, column, layout_.names);
    const bool could_be_header = row.line() == layout_.first_data_line && layout_.header_line == 0;
    if (could_be_header && std::ssize(row.cells()) < layout_.columns) {
      fail(
          "{}:{}: the first row has {} of the {} cells; fill in its missing values, or put # "
          "before it if it is not data",
          source_.path, row.line(), row.cells().size(), layout_.columns);
    }
    if (column >= std::ssize(row.cells())) {
      fail("{} has a missing value: the row has {} of the {} cells; fill it in, or remove the row",
           place, row.cells().size(), layout_.columns);
    }
    if (is_missing(text))
      fail("{} has a missing value{}; fill it in, remove the row, or {}", place,
           text.empty() ? "" : ", " + excerpt(text), leave_out);
    if (!layout_.numeric[column]) reject_text(place, text, column, leave_out);
    fail("{} is {}, which is not a finite number; mend it, or {}", place, excerpt(text),
         could_be_header ? "set problem.header = true if the row names the columns"
                         : "remove the row");
  }

  // The number of distinct values in a column, capped at kMany. A constant column cannot hold the
  // labels, so it also counts as kMany.
  std::size_t count_labels(Index column) const {
    constexpr std::size_t kMany = 200;
    std::set<std::string> seen;
    Records row(text_, layout_.delimiter);
    while (row.next() && seen.size() < kMany) {
      if (row.line() >= layout_.first_data_line) seen.emplace(row.cell(column));
    }
    return seen.size() > 1 ? seen.size() : kMany;
  }

  [[noreturn]] void reject_text(const std::string& place, std::string_view text, Index column,
                                const std::string& leave_out) const {
    const std::string found = fmt::format("{} holds text, such as {}", place, excerpt(text));
    constexpr const char* kKinds = "kind = \"logistic\" or \"softmax\"";
    if (column == roles_.target)
      fail("{}; code it as numbers, or {}; classes can be learned with {}", found, leave_out,
           kKinds);
    const bool could_be_target = roles_.target >= 0 && source_.target.empty();
    const std::string as_target = "problem.target = " + column_key(column, layout_.names);
    const std::size_t labels =
        could_be_target && source_.has_labels() && layout_.numeric[roles_.target]
            ? count_labels(roles_.target)
            : 0;
    if (labels > 2 && count_labels(column) < labels)
      fail("{}; it looks like the labels, which are otherwise the last column, so set {}", found,
           as_target);
    fail("{}; code it as numbers, or {}{}", found, leave_out,
         !could_be_target
             ? ""
             : fmt::format("; if it is the labels, set {}{}", as_target,
                           source_.has_labels() ? "" : fmt::format(" and {}", kKinds)));
  }

  void check_index_column() const {
    if (layout_.names.empty() || roles_.features.front() != 0) return;
    if (layout_.names[0].empty() || lower(layout_.names[0]).starts_with("unnamed: ")) {
      fail(
          "{}:{}: column 1 is unnamed, like the row index that pandas and R write; leave it out "
          "with problem.exclude = [1], or give it a name to keep it as a feature",
          source_.path, layout_.header_line);
    }
  }

  std::string describe() const {
    const std::map<char, std::string> names{
        {',', "commas"}, {';', "semicolons"}, {'\t', "tabs"}, {' ', "spaces"}};
    std::vector<std::string> passed;
    if (layout_.counts_line > 0)
      passed.push_back(fmt::format("the counts on line {}", layout_.counts_line));
    note_count(passed, layout_.title_rows, "title row");
    note_count(passed, comments_, "comment");
    note_count(passed, repeated_headers_, "repeated header");
    note_count(passed, std::ssize(layout_.blank), "empty column");
    const auto name = names.find(layout_.delimiter);
    return fmt::format(
        "separated by {}{}, {}{}{}",
        name != names.end() ? name->second : std::string(1, layout_.delimiter),
        decimal_ == ',' ? ", with decimal commas" : "",
        layout_.header_line > 0 ? fmt::format("header on line {}", layout_.header_line)
                                : "no header",
        roles_.target < 0 ? "" : "; target " + column_label(roles_.target, layout_.names),
        passed_over(passed));
  }

  std::string_view text_;
  const DataSource& source_;
  TableLayout layout_;
  ColumnRoles roles_;
  char decimal_ = '.';
  Index comments_ = 0;
  Index repeated_headers_ = 0;
};

}  // namespace

Table parse_delimited(std::string_view text, const DataSource& source, char delimiter) {
  if (delimiter == 0) delimiter = take_declared_delimiter(text);
  return DelimitedReader(text, delimiter, source).read();
}

}  // namespace qdgd
