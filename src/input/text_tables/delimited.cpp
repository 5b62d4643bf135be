// CSV, TSV and their relatives.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/columns.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"
#include "input/text_tables/decimal_mark.hpp"
#include "input/text_tables/table_layout.hpp"

namespace qdgd {
namespace {

class DelimitedReader {
 public:
  DelimitedReader(std::string_view text, TableLayout layout, const DataSource& source)
      : text_(text),
        source_(source),
        layout_(std::move(layout)),
        roles_(assign_columns(without_blank_columns(), layout_.columns, layout_.names,
                              source.holds_targets())) {}

  Table read() {
    check_index_column();
    Dataset& data = table_.data;
    data.dimension = std::ssize(roles_.features);
    table_.columns = roles_;
    table_.names = layout_.names;
    const Index rows = survey();
    require_table_fits(source_.path, rows, data.dimension,
                       8 * static_cast<double>(rows * (data.dimension + 1)));
    data.values.reserve(rows * (data.dimension + 1));  // with room for an intercept
    data.targets.reserve(rows);
    for_each_row([&](const Records& row) {
      for (const Index column : roles_.features) data.values.push_back(number(row, column));
      data.targets.push_back(target(row));
    });
    read_texts();
    table_.understood = describe();
    table_.could_have_header = layout_.header_line == 0;
    table_.is_doubted = true;
    return std::move(table_);
  }

 private:
  // The cells of a column that are neither numbers nor missing.
  struct Texts {
    Index count = 0;
    Index line = 0;  // of the first
    std::string first;
  };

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

  // Where text and gaps are taken, these rows would pass for samples. Warns of the first.
  void note_doubtful_row(const Records& row) {
    const bool is_short = source_.missing == Missing::mean && row.width() < layout_.columns;
    const bool is_total =
        source_.categories == Categories::one_hot && row.cell(0).size() <= 12 &&
        contains(std::array<std::string_view, 4>{"total", "totals", "total:", "grand total"},
                 lower(row.cell(0)));
    if (!(is_short || is_total) || std::exchange(has_doubtful_row_, true)) return;
    warn("{}:{}: this row {}; if it is no sample, mend it or put # before it", source_.path,
         row.line(),
         is_total ? "looks like the columns' totals"
                  : "is short, and its last values are taken as missing");
  }

  // Visits the rows of data. Returns the reader at the text's end, where it has the last comments.
  template <class Visit>
  Records for_each_row(Visit visit) {
    Records row(text_, layout_.delimiter);
    for (repeated_headers_ = 0; row.next();) {
      if (row.line() < layout_.first_data_line) continue;
      // Exports that were joined repeat the header.
      if (!is_declared() && std::equal(row.cells().begin(), row.cells().end(),
                                       layout_.names.begin(), layout_.names.end())) {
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
      note_doubtful_row(row);
      note_commented_rows(row, commented_line);
      for (const Index column : roles_.features) {
        if (!is_agent(column)) evidence.weigh(row.line(), row.cell(column));
      }
      if (roles_.target >= 0) evidence.weigh(row.line(), row.cell(roles_.target));
    });
    note_commented_rows(end, commented_line);
    comments_ = end.comments_so_far();
    decimal_ = source_.decimal == "auto" ? evidence.decide(source_.path, layout_.delimiter)
                                         : source_.decimal.front();
    return rows;
  }

  bool is_agent(Index column) const { return roles_.has_agent && column == roles_.features.back(); }
  bool is_declared() const { return !layout_.nominal.empty(); }
  bool is_gap(std::string_view text, Index column) const {
    return is_declared() && layout_.nominal[column] ? text == "?" || text.empty()
                                                    : is_missing(text);
  }
  std::string place_of(Index line, Index column) const {
    return fmt::format("{}:{}: {}", source_.path, line, column_label(column, layout_.names));
  }

  // NaN for a cell that is missing or is text. What the texts mean is settled once all are counted.
  double number(const Records& row, Index column) {
    const std::string_view text = row.cell(column);
    if (const std::optional<double> value = parse_number(text, decimal_, true)) return *value;
    if (const std::optional<double> truth = parse_truth(text)) return *truth;
    if (row.line() == layout_.first_data_line && layout_.header_line == 0 &&
        std::ssize(row.cells()) < layout_.columns && source_.missing == Missing::refuse) {
      fail(
          "{}:{}: the first row has {} of the {} cells; fill in its missing values, or put # "
          "before it if it is not data",
          source_.path, row.line(), row.cells().size(), layout_.columns);
    }
    if (!is_gap(text, column)) {
      Texts& texts = texts_[column];
      if (texts.count++ == 0) texts = {1, row.line(), std::string(text)};
      return NAN;
    }
    table_.note(Flaw::Kind::gap, column, [&] {
      return place_of(row.line(), column) + " has a missing value" +
             (column >= std::ssize(row.cells()) ? fmt::format(": the row has {} of the {} cells",
                                                              row.cells().size(), layout_.columns)
              : text.empty()                    ? ""
                                                : ", " + excerpt(text));
    });
    return NAN;
  }

  double target(const Records& row) {
    if (roles_.target < 0) return 0;
    if (!source_.has_labels()) return number(row, roles_.target);
    const std::string_view text = row.cell(roles_.target);
    if (!is_gap(text, roles_.target))
      return table_.labels.add(text, decimal_, source_.path, row.line());
    note_missing_target(table_, source_, roles_.target, row.line());
    return NAN;
  }

  // A few words among measurements are mistakes. Among a few whole numbers, as in 2, 3, 4 and
  // "more", a word that comes again is a category. Returns the refusal, or "".
  std::string find_typo(Column values, Index column, const Texts& texts) const {
    constexpr std::size_t kMostCodes = 20;
    std::set<double> codes;
    Index numbers = 0;
    bool fractions = false;
    for (Index row = 0; row < values.rows; ++row) {
      if (std::isnan(values[row])) continue;
      ++numbers;
      fractions = fractions || values[row] != std::floor(values[row]);
      if (codes.size() <= kMostCodes) codes.insert(values[row]);
    }
    const bool measures = fractions || codes.size() > kMostCodes;
    if (is_declared() ? layout_.nominal[column]
                      : texts.count > numbers || (texts.count > 1 && !measures))
      return "";
    const bool could_be_header = texts.line == layout_.first_data_line && layout_.header_line == 0;
    return fmt::format("{} is {}, which is not a finite number; mend it, or {}",
                       place_of(texts.line, column), excerpt(texts.first),
                       could_be_header ? "set problem.header = true if the row names the columns"
                                       : "remove the row");
  }

  void note_text(Flaw::Kind kind, Index column, const Texts& texts) {
    Flaw& flaw = table_.note(kind, column, [&] {
      return fmt::format("{} holds text, such as {}", place_of(texts.line, column),
                         excerpt(texts.first));
    });
    if (texts_.begin()->first == column && kind == Flaw::Kind::text) suggest_as_target(flaw);
    std::string bare = texts.first;
    if (std::erase_if(bare, [](char c) { return c == '%' || c == '$'; }) > 0 &&
        looks_numeric(trim(bare)))
      flaw.hint = "write numbers without units such as % or $";
  }

  // Reads the columns of categories, and the agents' column, again as texts.
  void read_texts() {
    const bool one_hot = source_.categories == Categories::one_hot;
    if (const auto texts = texts_.find(roles_.target); texts != texts_.end()) {
      const std::string typo = find_typo(Column(table_.data.targets), roles_.target, texts->second);
      if (!typo.empty()) throw InputError(typo);
      note_text(Flaw::Kind::text_target, roles_.target, texts->second);
    }
    for (Index j = 0; j < table_.data.dimension; ++j) {
      const Index column = roles_.features[j];
      const auto texts = is_agent(column) ? texts_.end() : texts_.find(column);
      const bool has_text = texts != texts_.end();
      // The first table shows what a test set's column is.
      if (has_text && !(one_hot && source_.role == DataSource::Role::test)) {
        const std::string typo = find_typo(Column(table_.data, j), column, texts->second);
        if (!typo.empty() && !one_hot) throw InputError(typo);
        if (!typo.empty()) table_.typos[j] = typo;
      }
      if (is_agent(column) ||
          (one_hot && (has_text || (is_declared() && layout_.nominal[column])))) {
        table_.categories[j] = Labels::exact(limits::kAgents);
      } else if (has_text) {
        note_text(Flaw::Kind::text, column, texts->second);
      }
    }
    if (table_.categories.empty()) return;
    double* values = table_.data.values.data();
    for_each_row([&](const Records& row) {
      for (auto& [j, labels] : table_.categories) {
        const std::string_view text = row.cell(roles_.features[j]);
        if (!is_gap(text, roles_.features[j]))
          values[j] = labels.add(text, decimal_, source_.path, row.line());
      }
      values += table_.data.dimension;
    });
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

  // A column of text may be the labels.
  void suggest_as_target(Flaw& flaw) const {
    if (roles_.target < 0 || !source_.target.empty() || texts_.contains(roles_.target)) return;
    const std::size_t labels =
        source_.has_labels() && layout_.numeric[roles_.target] ? count_labels(roles_.target) : 0;
    flaw.is_likely_target = labels > 2 && count_labels(flaw.column) < labels;
    flaw.hint = fmt::format(
        "{} set problem.target = {}{}",
        flaw.is_likely_target ? "it looks like the labels, which are otherwise the last column, so"
                              : "if it is the labels,",
        column_key(flaw.column, layout_.names),
        source_.has_labels() ? "" : R"( and kind = "logistic" or "softmax")");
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
  Table table_;
  std::map<Index, Texts> texts_;  // by column
  char decimal_ = '.';
  Index comments_ = 0;
  Index repeated_headers_ = 0;
  bool has_doubtful_row_ = false;
};

}  // namespace

Table parse_rows(std::string_view text, TableLayout layout, const DataSource& source) {
  return DelimitedReader(text, std::move(layout), source).read();
}

Table parse_delimited(std::string_view text, const DataSource& source) {
  const char delimiter = take_declared_delimiter(text);
  return parse_rows(text, detect_layout(text, delimiter, source), source);
}

}  // namespace qdgd
