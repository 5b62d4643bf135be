#include "input/graphs/field_rows.hpp"

#include <algorithm>
#include <functional>
#include <set>

#include "base/memory.hpp"

namespace qdgd {

FieldRows::FieldRows(std::string_view text, const std::string& path)
    : text_(text), delimiter_(take_declared_delimiter(text_)) {
  const Index lines = std::count(text.begin(), text.end(), '\n') + 1;
  require_memory(std::max(120 * static_cast<double>(lines), 4 * static_cast<double>(text.size())),
                 path, "use a smaller graph");
  if (delimiter_ == 0) delimiter_ = detect_delimiter(text_);
  fields_.reserve(2 * lines);
  starts_.reserve(lines + 1);
  lines_.reserve(lines);
  scan(lines);
}

FieldRows::FieldRows(std::string_view text, char delimiter, Index most_rows)
    : text_(text), delimiter_(delimiter) {
  scan(most_rows);
}

// The delimiter under which the most of the first 100 rows have two nodes, or one that is known, as
// in an adjacency list.
char FieldRows::detect_delimiter(std::string_view text) {
  char best = ' ';
  Index most = 0;
  for (const char delimiter : {'\t', ';', ',', ' '}) {
    const FieldRows rows(text, delimiter, 100);
    Index fitting = 0;
    std::set<std::string_view> known;
    for (Index row = 0; row < rows.size(); ++row) {
      const Fields fields = rows[row];
      if (fields.size() > 1) known.insert(fields.begin(), fields.end());
      if (!known.contains(fields[0]) || fields[0].find('{') != std::string::npos) continue;
      const std::vector<std::string_view> words = split(fields[0], " \t");
      fitting += words.size() > 1 && looks_numeric(words[0]) && looks_numeric(words[1]) ? 0 : 1;
    }
    if (fitting > most) best = delimiter;
    most = std::max(most, fitting);
  }
  return best;
}

void FieldRows::scan(Index most_rows) {
  Records row(text_, delimiter_);
  for (bool more = true; more && size() <= most_rows;) {
    more = row.next();
    comments_.insert(comments_.end(), row.comments().begin(), row.comments().end());
    if (more) add_fields(row);
  }
  comment_count_ = row.comments_so_far();
}

void FieldRows::add_fields(const Records& row) {
  const auto is_in_text = [&](std::string_view cell) {
    return std::less_equal<>()(text_.data(), cell.data()) &&
           std::less_equal<>()(cell.data() + cell.size(), text_.data() + text_.size());
  };
  for (std::string_view cell : row.cells()) {
    const std::size_t count = fields_.size() - starts_.back();
    const std::string_view last = count == 0 ? "" : fields_.back();
    if (last.starts_with('{') || (last.starts_with('(') && !last.ends_with(')'))) {
      if (is_in_text(last) && is_in_text(cell))
        fields_.back() = {last.data(), cell.data() + cell.size()};
      continue;
    }
    if (cell.starts_with('#') && count >= 2) break;
    if (!is_in_text(cell)) cell = unescaped_.emplace_back(cell);
    const std::size_t comment = count == 0 ? std::string_view::npos : cell.find(" # ");
    fields_.push_back(trim(cell.substr(0, comment)));
    if (comment != std::string_view::npos) break;
  }
  starts_.push_back(fields_.size());
  lines_.push_back(row.line());
}

}  // namespace qdgd
