#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace qdgd {

// Nothing, or a value. A number that is not finite counts as nothing.
using Cell = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

struct DataFrame {
  std::vector<std::string> columns;
  std::vector<std::vector<Cell>> rows;
};

// A swept value as the flag, number or text that it spells.
Cell cell_of(const std::string& label);

// A field of CSV. A text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_field(const Cell& cell);
std::string csv_text(const DataFrame& table);

}  // namespace qdgd
