// Weka's and OpenML's format. It is rewritten line for line as CSV, so that
// messages name the file's own lines.
#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"
#include "input/text_tables/table_layout.hpp"

namespace qdgd {
namespace {

std::string as_cell(std::string_view text) {
  if (text.find_first_of(",\"#%/") == std::string_view::npos) return std::string(text);
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

class ArffText {
 public:
  ArffText(std::string_view text, const std::string& path) : lines_(text), path_(path) {}

  std::string as_csv() {
    std::string csv;
    bool in_data = false;
    Pulse pulse;
    for (double next_check = 0; lines_.next(rest_); csv += '\n') {
      pulse(1 + std::ssize(rest_) + std::ssize(omitted_));
      if (at_end()) continue;
      if (in_data) {
        csv += join(skip('{') ? sparse_row() : dense_row(), ",");
      } else if (const std::string keyword = lower(word(" \t")); keyword == "@attribute") {
        read_attribute();
      } else if (keyword == "@data") {
        in_data = true;
        layout_.header_line = lines_.number();
      } else if (!keyword.starts_with('@')) {
        reject("this line is above @data, and declares nothing; put % before it");
      }
      if (const auto size = static_cast<double>(csv.size()); size > next_check) {
        require_memory(4 * size, path_, "use fewer rows, or a sparse LIBSVM file");
        next_check = 2 * size;
      }
    }
    if (!in_data) reject("the file ends before @data; copy it again");
    return csv;
  }

  // After `as_csv`.
  TableLayout layout() const {
    TableLayout layout = layout_;
    layout.columns = std::ssize(layout.names);
    layout.numeric = layout.nominal;
    layout.numeric.flip();
    layout.first_data_line = layout.header_line + 1;
    return layout;
  }

 private:
  [[noreturn]] void reject(const std::string& problem) const {
    fail("{}:{}: in ARFF, {}", path_, lines_.number(), problem);
  }

  bool at_end() {
    rest_ = trim(rest_);
    return rest_.empty() || rest_.front() == '%';
  }

  bool skip(char mark) {
    if (at_end() || rest_.front() != mark) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // Takes a word that is quoted, with backslash escapes, or else runs up to one of `ends`.
  std::string word(std::string_view ends) {
    const char quote = skip('\'') ? '\'' : skip('"') ? '"' : '\0';
    std::string text;
    std::size_t at = 0;
    for (; at < rest_.size(); ++at) {
      if (quote != 0 ? rest_[at] == quote : ends.find(rest_[at]) != std::string_view::npos) break;
      if (quote != 0 && rest_[at] == '\\' && at + 1 < rest_.size()) ++at;
      text += rest_[at];
    }
    if (quote != 0 && at++ == rest_.size()) reject("a quote is never closed; close or remove it");
    rest_.remove_prefix(at);
    return std::string(trim(text));
  }

  void read_attribute() {
    layout_.names.push_back(word(" \t{"));
    // An omitted value is 0, or the first of the attribute's values if it lists them.
    const bool lists_values = skip('{');
    omitted_.push_back(lists_values ? as_cell(word(",}")) : "0");
    layout_.nominal.push_back(lists_values ||
                              !is_among(lower(word(" \t[(%")), "numeric real integer"));
  }

  std::vector<std::string> dense_row() {
    const bool commas = rest_.find(',') != std::string_view::npos;
    std::vector<std::string> cells;
    for (; !at_end(); skip(',')) {
      if (rest_.front() == '{') reject_weight();
      cells.push_back(as_cell(word(commas ? ",%" : " \t%")));
    }
    if (cells.size() != omitted_.size())
      reject(fmt::format("the row has {} values for {} attributes; mend it, or remove it",
                         cells.size(), omitted_.size()));
    return cells;
  }

  std::vector<std::string> sparse_row() {
    std::vector<std::string> cells = omitted_;
    for (; !skip('}'); skip(',')) {
      const std::size_t index = parse_integer<std::size_t>(word(" \t,}")).value_or(cells.size());
      if (index >= cells.size())
        reject("a sparse row is as in {0 1.5, 2 yes}, with attributes from 0; mend this one");
      cells[index] = as_cell(word(",}"));
    }
    if (!at_end()) reject_weight();
    return cells;
  }

  [[noreturn]] void reject_weight() const {
    reject("a weight follows the row, and rows here have none; remove it");
  }

  Lines lines_;
  const std::string& path_;
  std::string_view rest_;  // of the line
  TableLayout layout_;
  std::vector<std::string> omitted_;  // for each attribute, its value if a sparse row omits it
};

}  // namespace

bool looks_like_arff(std::string_view text) {
  const std::string start = lower(after_comments(text, "%").substr(0, 10));
  return start.starts_with("@relation") || start == "@attribute";
}

Table parse_arff(std::string_view text, const DataSource& source) {
  DataSource as_csv = source;

  as_csv.decimal = ".";
  ArffText arff(text, source.path);
  const std::string csv = arff.as_csv();
  Table table = parse_rows(csv, arff.layout(), as_csv);
  const Index target = table.columns.target;
  table.understood = "ARFF" + (target < 0 ? "" : "; target " + column_label(target, table.names));
  return table;
}

}  // namespace qdgd
