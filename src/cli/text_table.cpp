#include "cli/text_table.hpp"

#include <algorithm>

#include "base/strings.hpp"

namespace qdgd {
namespace {

bool starts_character(char c) { return (c & 0xc0) != 0x80; }

std::size_t characters(std::string_view text) {
  return std::ranges::count_if(text, starts_character);
}

}  // namespace

std::string aligned(const std::vector<TextRow>& rows, std::size_t left, const std::string& indent) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j)
      widths[j] = std::max(widths[j], characters(row[j]));
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string line = indent;
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - characters(row[j]), ' ');
      line += (j < left ? row[j] + padding : padding + row[j]) + "  ";
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::size_t widest_line(const std::string& text) {
  std::size_t widest = 0;
  for (const std::string_view line : split(text, "\n")) widest = std::max(widest, characters(line));
  return widest;
}

std::string wrapped(const std::string& text, std::size_t width, const std::string& indent) {
  std::string lines;
  std::size_t column = 0;
  const auto break_line = [&] {
    lines += "\n" + indent;
    column = indent.size();
  };
  for (const std::string_view word : split(text, " ")) {
    if (column + 1 + characters(word) > width && column > 0) {
      break_line();
    } else if (column > 0) {
      lines += ' ';
      ++column;
    }
    for (const char c : word) {
      if (starts_character(c) && column == width) break_line();
      column += starts_character(c) ? 1 : 0;
      lines += c;
    }
  }
  return lines + "\n";
}

}  // namespace qdgd
