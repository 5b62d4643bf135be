// The labels' own file as text: one a line, all on one line, or a column of a table.
#include <algorithm>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

using Cells = std::vector<std::string>;

// A label may hold spaces, so they separate only numbers.
char detect_delimiter(std::string_view text, const DataSource& source) {
  for (const char delimiter : {'\t', ';', ',', ' '}) {
    Records row(text, delimiter);
    if (!row.next() || row.cells().size() < 2 || source.decimal == std::string(1, delimiter))
      continue;
    if (delimiter != ' ' || std::all_of(row.cells().begin(), row.cells().end(), looks_numeric))
      return delimiter;
  }
  Records row(text, '\t');
  const char last = row.next() && !row.cells()[0].empty() ? row.cells()[0].back() : '\t';
  return last == ',' || last == ';' ? last : '\t';
}

struct Target {
  std::string text;
  Index line = 0;
};

// How many of the first lines are not targets. Words above numbers are titles and a header. A first
// word is also a header if there is one line more than `rows`, and the word does not come again.
Index count_headings(const std::vector<Target>& targets, Index rows) {
  const auto is_number = [](const Target& one) { return looks_numeric(one.text); };
  const auto numbers = std::ranges::find_if(targets, is_number);
  const Index words = numbers - targets.begin();
  if (words == 0 || is_missing(targets.front().text)) return 0;
  // Several words are headings only if one number is left for each row; else they may be labels.
  if (numbers != targets.end() && std::all_of(numbers, targets.end(), is_number) &&
      (words == 1 || targets.end() - numbers == rows))
    return words;
  const auto repeats = [&](const Target& other) { return other.text == targets.front().text; };
  return std::ssize(targets) == rows + 1 &&
                 std::none_of(targets.begin() + 1, targets.end(), repeats)
             ? 1
             : 0;
}

Index choose_column(const Cells& first, const DataSource& source) {
  const auto width = std::ssize(first);
  if (width == 1) return 0;
  if (!source.target.empty()) return find_column(source.target, "target", source, width, first);
  if (width == 2 && first[0].empty()) return 1;  // beside the row index of pandas or R
  fail("{} has {} columns, and a row has one target; name its column in problem.target{}",
       source.path, width, width == 2 ? ", or set problem.decimal = \",\"" : "");
}

}  // namespace

Table parse_target_lines(std::string_view text, const DataSource& source, Index rows) {
  const char declared = take_declared_delimiter(text);
  Records row(text, declared != 0 ? declared : detect_delimiter(text, source));
  if (!row.next()) fail("{} has no targets; write one a line", source.path);
  const Cells first(row.cells().begin(), row.cells().end());
  const Index first_line = row.line();
  std::vector<Target> targets;
  Index headings = 0;
  if (row.next()) {
    const Index column = choose_column(first, source);
    targets.push_back({first[column], first_line});
    do {
      if (row.cells().size() > first.size()) {
        fail("{}:{}: the line has {} cells where the first has {}; write one target a line",
             source.path, row.line(), row.cells().size(), first.size());
      }
      targets.push_back({std::string(row.cell(column)), row.line()});
    } while (row.next());
    headings = first[0].empty() ? 1 : count_headings(targets, rows);
  } else {
    for (const std::string& cell : first) targets.push_back({cell, first_line});
  }

  Table table{.could_have_header = headings == 0};
  if (headings > 0)
    table.understood = fmt::format(", header on line {}", targets[headings - 1].line);
  const auto has_comma = [](const Target& target) {
    return !parse_number(target.text, '.', true) && parse_number(target.text, ',');
  };
  const bool commas = source.decimal == "," || std::ranges::any_of(targets, has_comma);
  const char decimal = commas ? ',' : '.';
  Pulse pulse;
  for (const Target& target : std::span(targets).subspan(headings)) {
    pulse(16);
    if (is_missing(target.text)) {
      note_missing_target(table, source, -1, target.line);
      table.data.targets.push_back(NAN);
      continue;
    }
    // The comma surely separates thousands in 1,250.5, but in 1,250 only if problem.decimal says
    // so.
    const bool grouped = source.decimal != "auto" || target.text.find(decimal) != std::string::npos;
    std::optional<double> value =
        source.has_labels() ? table.labels.add(target.text, decimal, source.path, target.line)
                            : parse_number(target.text, decimal, grouped);
    if (!value) value = parse_truth(target.text);
    if (!value) {
      fail("{}:{}: the target {} is not a finite number; mend it", source.path, target.line,
           excerpt(target.text));
    }
    table.data.targets.push_back(*value);
  }
  return table;
}

}  // namespace qdgd
