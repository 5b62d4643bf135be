#include "input/text/cells.hpp"

#include <fmt/format.h>
#include <unicode/normalizer2.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/limits.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

using namespace std::string_view_literals;
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
constexpr std::string_view kNarrowSpace = "\xe2\x80\xaf";
constexpr std::string_view kMinusSign = "\xe2\x88\x92";

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || text.empty()) return {};
  if (error == std::errc::result_out_of_range)
    value = std::strtod(std::string(text).c_str(), nullptr);
  if (!std::isfinite(value)) return {};
  return value;
}

// The length of the thousands separator at the start of `rest`, if three digits follow it.
std::size_t separator_length(std::string_view rest, char mark) {
  for (const std::string_view separator :
       {std::string_view(&mark, 1), " "sv, "'"sv, kNoBreakSpace, kNarrowSpace}) {
    if (!rest.starts_with(separator)) continue;
    rest.remove_prefix(separator.size());
    return std::find_if_not(rest.begin(), rest.end(), is_digit) - rest.begin() == 3
               ? separator.size()
               : 0;
  }
  return 0;
}

std::string_view trim_cell(std::string_view cell) {
  for (cell = trim(cell); cell.starts_with(kNoBreakSpace);)
    cell = trim(cell.substr(kNoBreakSpace.size()));
  while (cell.ends_with(kNoBreakSpace))
    cell = trim(cell.substr(0, cell.size() - kNoBreakSpace.size()));
  return cell;
}

bool is_spreadsheet_error(std::string_view text) {
  constexpr std::array kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  return std::ranges::any_of(kErrors, [&](const char* error) { return text.starts_with(error); });
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char decimal, bool grouped) {
  if (decimal == '.') {
    if (const std::optional<double> value = plain_number(text)) return value;
  }
  const char other = decimal == '.' ? ',' : '.';
  std::string cleaned;
  if (text.starts_with(kMinusSign) || text.starts_with('-')) cleaned = "-";
  text.remove_prefix(text.starts_with(kMinusSign)                     ? kMinusSign.size()
                     : text.starts_with('+') || text.starts_with('-') ? 1
                                                                      : 0);
  if (text.empty() || !(is_digit(text.front()) || text.front() == decimal) || text.back() == ',')
    return {};
  const Index leading = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
  // Thousands are separated only before the decimal mark, and after a first group of 1 to 999.
  bool whole_part = grouped && leading <= 3 && text.front() != '0';
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (const std::size_t length = whole_part ? separator_length(text.substr(k), other) : 0) {
      k += length - 1;
      continue;
    }
    const char c = text[k];
    if (c == other) return {};
    whole_part = whole_part && is_digit(c);
    // Fortran writes its exponents with a D, and always with a sign.
    const bool fortran = (c == 'D' || c == 'd') && text.find_first_of("+-", k) == k + 1;
    cleaned += c == decimal ? '.' : fortran ? 'e' : c;
  }
  return plain_number(cleaned);
}

bool looks_numeric(std::string_view text) {
  return parse_number(text, '.', true) || parse_number(text, ',', true);
}

std::optional<double> parse_truth(std::string_view text) {
  const std::string word = lower(text.substr(0, 6));
  if (word != "true" && word != "false") return {};
  return word == "true" ? 1 : 0;
}

bool is_missing(std::string_view text) {
  constexpr std::array<std::string_view, 10> kMarks{"",     "na",   "n/a", "nan", "-nan",
                                                    "null", "<na>", "?",   ".",   "missing"};
  return is_spreadsheet_error(text) || (text.size() < 8 && contains(kMarks, lower(text)));
}

std::string loosely(std::string_view name) {
  std::string folded;
  icu::StringByteSink<std::string> sink(&folded);
  UErrorCode status = U_ZERO_ERROR;
  if (const icu::Normalizer2* form = icu::Normalizer2::getNFKCCasefoldInstance(status))
    form->normalizeUTF8(0, {name.data(), static_cast<std::int32_t>(name.size())}, sink, nullptr,
                        status);
  if (status > U_ZERO_ERROR) folded = lower(name);
  std::string loose;
  for (std::size_t k = 0; k < folded.size(); ++k) {
    const bool stop = folded[k] == '.' && !is_digit(folded[k + 1]);
    if (!stop && !trim({&folded[k], 1}).empty()) loose += folded[k];
  }
  return loose.empty() ? folded : loose;
}

void note_count(std::vector<std::string>& notes, Index count, std::string_view what) {
  if (count > 0) notes.push_back(fmt::format("{} {}{}", count, what, count > 1 ? "s" : ""));
}

std::string passed_over(const std::vector<std::string>& notes) {
  return notes.empty() ? "" : "; passed over: " + join(notes, ", ");
}

char take_declared_delimiter(std::string_view& text) {
  if (text.size() < 6 || lower(text.substr(0, 4)) != "sep=" || text[5] != '\n' || text[4] == '\n')
    return 0;
  const char delimiter = text[4];
  text.remove_prefix(5);
  return delimiter;
}

bool Records::next() {
  comments_.clear();
  while (at_ < text_.size()) {
    line_ = next_line_;
    pulse_(1);
    if (skip_comment()) continue;
    split_row();
    width_ = std::ssize(cells_);
    pulse_(width_);
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    if (!cells_.empty()) return true;
  }
  return false;
}

bool Records::skip_comment() {
  const std::size_t end = std::min(text_.find('\n', at_), text_.size());
  const std::string_view line = trim(text_.substr(at_, end - at_));
  if (!(line.starts_with('#') || line.starts_with('%') || line.starts_with("//")) ||
      is_spreadsheet_error(line))
    return false;
  constexpr std::size_t kKept = 64;
  if (comments_.size() == kKept) comments_.pop_front();
  comments_.push_back({line_, line});
  ++comments_so_far_;
  at_ = end + 1;
  ++next_line_;
  return true;
}

void Records::skip_blanks() {
  while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && delimiter_ != '\t')))
    ++at_;
}

// Empty, with nothing consumed, if the quotes do not enclose the whole cell.
std::optional<std::string_view> Records::quoted_cell() {
  const std::size_t open = at_;
  const std::string_view reach = text_.substr(0, open + limits::kLineBytes);
  std::size_t close = reach.find('"', open + 1);
  bool escaped = false;
  for (; close != std::string_view::npos && reach.substr(close).starts_with("\"\""); escaped = true)
    close = reach.find('"', close + 2);
  if (close == std::string_view::npos) {
    open_quote_ = true;
    return {};
  }
  at_ = close + 1;
  if (delimiter_ != ' ') skip_blanks();
  if (at_ < text_.size() && !ends_cell(text_[at_])) {
    at_ = open;
    return {};
  }
  const std::string_view inside = text_.substr(open + 1, close - open - 1);
  next_line_ += std::count(inside.begin(), inside.end(), '\n');
  if (!escaped) return inside;
  std::string& plain = unescaped_.emplace_back();
  for (std::size_t k = 0; k < inside.size(); k += inside[k] == '"' ? 2 : 1) plain += inside[k];
  return plain;
}

void Records::split_row() {
  cells_.clear();
  unescaped_.clear();
  open_quote_ = false;
  for (bool more = true; more;) {
    skip_blanks();
    std::optional<std::string_view> cell;
    if (at_ < text_.size() && text_[at_] == '"') cell = quoted_cell();
    if (!cell) {
      const std::size_t start = at_;
      while (at_ < text_.size() && !ends_cell(text_[at_])) ++at_;
      cell = text_.substr(start, at_ - start);
    }
    cells_.push_back(trim_cell(*cell));
    more = at_ < text_.size() && text_[at_] != '\n';
    ++at_;
  }
  ++next_line_;
}

}  // namespace qdgd
