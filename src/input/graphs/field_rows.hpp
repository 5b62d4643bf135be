#pragma once

#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

using Fields = std::span<const std::string_view>;

// The rows of a graph's text, from one scan. A row's fields are its cells up to any comment; a node
// such as (0, 1) is one, and so are NetworkX's attributes. They point into the text.
class FieldRows {
 public:
  FieldRows(std::string_view text, const std::string& path);

  Index size() const { return std::ssize(lines_); }
  Fields operator[](Index row) const {
    pulse_(4);
    return Fields(fields_).subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }
  Index line(Index row) const { return lines_[row]; }
  char delimiter() const { return delimiter_; }
  bool starts_with_quote() const { return trim(text_).starts_with('"'); }
  // Of a long run of comments, only the last are kept.
  const std::vector<Records::Comment>& comments() const { return comments_; }
  Index comment_count() const { return comment_count_; }

 private:
  FieldRows(std::string_view text, char delimiter, Index most_rows);
  static char detect_delimiter(std::string_view text);
  void scan(Index most_rows);
  void add_fields(const Records& row);

  std::string_view text_;
  char delimiter_;
  std::vector<std::string_view> fields_;
  std::vector<std::size_t> starts_{0};
  std::vector<Index> lines_;
  std::deque<std::string> unescaped_;
  std::vector<Records::Comment> comments_;
  Index comment_count_ = 0;
  mutable Pulse pulse_;
};

}  // namespace qdgd
