#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/heartbeat.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// A finite number. With `grouped`, the other of "." and "," may separate thousands.
std::optional<double> parse_number(std::string_view text, char decimal = '.', bool grouped = false);
// A number under either decimal mark.
bool looks_numeric(std::string_view text);
// True as 1 and False as 0, in any letter case.
std::optional<double> parse_truth(std::string_view text);
// Empty, NA, NaN, #N/A and the like.
bool is_missing(std::string_view text);

// Splits delimited text into rows of cells, as spreadsheets quote them. It passes over empty rows
// and comments. The delimiter ' ' stands for any run of spaces and tabs.
class Records {
 public:
  Records(std::string_view text, char delimiter) : text_(text), delimiter_(delimiter) {}

  bool next();
  // Without quotes, surrounding blanks or empty cells at the end. Valid until the next row.
  const std::vector<std::string_view>& cells() const { return cells_; }
  Index line() const { return line_; }  // where the row starts
  bool has_open_quote() const { return open_quote_; }
  struct Comment {
    Index line = 0;
    std::string_view text;  // with its "#"
  };
  // The last few that were passed over to reach this row, or the end.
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
  Index next_line_ = 1;
  Index comments_so_far_ = 0;
  bool open_quote_ = false;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
  std::deque<Comment> comments_;
  Pulse pulse_;
};

// As in "3 comment lines", among what a reader passed over. Nothing is added for none.
void note_count(std::vector<std::string>& notes, Index count, std::string_view what);
// "; passed over: " and the notes, if there are any.
std::string passed_over(const std::vector<std::string>& notes);

// Removes a spreadsheet's first line "sep=;" and returns its delimiter, or 0. The line's end stays.
char take_declared_delimiter(std::string_view& text);

}  // namespace qdgd
