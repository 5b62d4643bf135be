#pragma once

#include <cstdint>
#include <nlohmann/json_fwd.hpp>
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

// A row, read by the names of its fields. A field that the table lacks is nothing.
class RowView {
 public:
  RowView(const DataFrame& table, std::size_t row) : table_(&table), row_(row) {}

  std::string text(const std::string& field) const;  // on one line
  double real(const std::string& field) const;       // NaN for nothing
  std::string number(const std::string& field, const char* format = "{:.4g}") const;  // or "-"

 private:
  Cell cell(const std::string& field) const;

  const DataFrame* table_;
  std::size_t row_;
};

// A swept value as the flag, number or text that it spells.
Cell cell_of(const std::string& label);

// A field of CSV. A text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_field(const Cell& cell);
std::string csv_text(const DataFrame& table);

// nlohmann/json.hpp is slow to compile, so only a source that builds or reads values includes it.
// An object keeps the order of its members, and a number may be infinite or NaN.
using Json = nlohmann::ordered_json;

// Indented, with a final newline. A whole number has no point, one that is not finite is null, and
// a byte that is not UTF-8, as in some file names, is U+FFFD.
std::string json_text(Json value);
// That text for a table, as a list with an object for each row.
std::string json_records(const DataFrame& table);

}  // namespace qdgd
