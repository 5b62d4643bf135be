#pragma once

#include <charconv>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/heartbeat.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Empty unless the whole text is a decimal integer that fits in T.
template <class T>
std::optional<T> parse_integer(std::string_view text) {
  T value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return {};
  return value;
}

// A finite number. With `grouped`, the other of "." and "," may separate thousands.
std::optional<double> parse_number(std::string_view text, char decimal = '.', bool grouped = false);
// A number under either decimal mark.
bool looks_numeric(std::string_view text);
// True as 1 and False as 0, in any letter case.
std::optional<double> parse_truth(std::string_view text);
// Empty, NA, NaN, #N/A and the like.
bool is_missing(std::string_view text);

// What two spellings of one name have in common: the name without its blanks and full stops, in one
// letter case and one Unicode form. A point before a digit stays.
std::string loosely(std::string_view name);
constexpr const char* kSpelledAlike =
    "differ only in letter case, blanks, a full stop or Unicode form";

// Splits delimited text into rows of cells, as spreadsheets quote them. It passes over empty rows
// and comments. The delimiter ' ' stands for any run of spaces and tabs.
class Records {
 public:
  Records(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  bool next();
  // Without quotes, surrounding blanks or empty cells at the end. Valid until the next row.
  const std::vector<std::string_view>& cells() const { return cells_; }
  std::string_view cell(Index column) const {  // empty past the row's end
    return column < std::ssize(cells_) ? cells_[column] : "";
  }
  Index line() const { return line_; }    // where the row starts
  Index width() const { return width_; }  // its cells, with the empty ones at the end
  bool has_open_quote() const { return open_quote_; }
  struct Comment {
    Index line = 0;
    std::string_view text;  // with its "#"
  };
  // The comments between the row before and this row, or the end of the text. At most the last 64.
  const std::deque<Comment>& comments() const { return comments_; }
  Index comments_so_far() const { return comments_so_far_; }

 private:
  bool skip_comment();
  void split_row();
  std::optional<std::string_view> quoted_cell();
  void skip_blanks();
  bool ends_cell(char c) const {
    return c == delimiter_ || c == '\n' || (delimiter_ == ' ' && c == '\t');
  }

  std::string_view text_;
  char delimiter_;
  std::size_t at_ = 0;
  Index line_ = 0;
  Index width_ = 0;
  Index next_line_ = 1;
  Index comments_so_far_ = 0;
  bool open_quote_ = false;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;  // holds the cells in which "" became "
  std::deque<Comment> comments_;
  Pulse pulse_;
};

// Adds a note such as "3 comments" to the list of what a reader passed over, unless `count` is 0.
void note_count(std::vector<std::string>& notes, Index count, std::string_view what);
// "; passed over: " and the notes, if there are any.
std::string passed_over(const std::vector<std::string>& notes);

// Removes a spreadsheet's first line "sep=;" and returns its delimiter, or 0. The line's end stays.
char take_declared_delimiter(std::string_view& text);

}  // namespace qdgd
