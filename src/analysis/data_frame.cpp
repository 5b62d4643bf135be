#include "analysis/data_frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/strings.hpp"

namespace qdgd {
namespace {

template <class Number>
bool spells(const std::string& text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

// A spreadsheet would run a cell that starts like a formula, quoted or not; an apostrophe stops it.
std::string inert(std::string text) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first != std::string::npos &&
      std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos)
    text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

template <class Cells>
std::string csv_line(const Cells& cells) {
  std::vector<std::string> fields;
  fields.reserve(cells.size());
  for (const auto& cell : cells) fields.push_back(csv_field(cell));
  return join(fields, ",") + "\n";
}

}  // namespace

Cell RowView::cell(const std::string& field) const {
  const auto found = std::ranges::find(table_->columns, field);
  return found == table_->columns.end() ? Cell()
                                        : table_->rows[row_][found - table_->columns.begin()];
}

std::string RowView::text(const std::string& field) const {
  const Cell value = cell(field);
  const auto* given = std::get_if<std::string>(&value);
  std::string text = given != nullptr ? *given : csv_field(value);
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < 0x20; }, ' ');
  return text;
}

double RowView::real(const std::string& field) const {
  const Cell value = cell(field);
  const auto* number = std::get_if<double>(&value);
  return number != nullptr && std::isfinite(*number) ? *number : NAN;
}

std::string RowView::number(const std::string& field, const char* format) const {
  return std::isnan(real(field)) ? "-" : fmt::format(fmt::runtime(format), real(field));
}

Cell cell_of(const std::string& label) {
  if (label == "true" || label == "false") return label == "true";
  if (std::int64_t whole = 0; spells(label, whole)) return whole;
  if (double real = 0; spells(label, real) && std::isfinite(real)) return real;
  return label;
}

std::string csv_field(const Cell& cell) {
  if (const auto* flag = std::get_if<bool>(&cell)) return *flag ? "true" : "false";
  if (const auto* whole = std::get_if<std::int64_t>(&cell)) return std::to_string(*whole);
  if (const auto* text = std::get_if<std::string>(&cell)) return inert(*text);
  const auto* real = std::get_if<double>(&cell);
  return real != nullptr && std::isfinite(*real) ? fmt::format("{}", *real) : "";
}

std::string csv_text(const DataFrame& table) {
  std::string text = csv_line(table.columns);
  for (const std::vector<Cell>& row : table.rows) text += csv_line(row);
  return text;
}

}  // namespace qdgd
