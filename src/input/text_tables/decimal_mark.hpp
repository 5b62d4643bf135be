// Which of "." and "," is a table's decimal mark, as its cells show.
#pragma once

#include <string>
#include <string_view>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

// A cell that bears on which mark is the decimal one.
struct Witness {
  Index line = 0;
  std::string cell;

  explicit operator bool() const { return line > 0; }
  void note(Index at, std::string_view text) {
    if (line == 0) *this = {at, std::string(text)};
  }
};

// The first cells that show each decimal mark. In 1.5 the point is surely one. In 1.500 it may be,
// but the number could also be fifteen hundred.
struct DecimalEvidence {
  Witness sure_point;
  Witness sure_comma;
  Witness maybe_point;
  Witness maybe_comma;
  bool grouped = false;  // some cell, such as 1,250.5, surely separates its thousands

  void weigh(Index line, std::string_view cell) {
    const bool has_comma = cell.find(',') != std::string_view::npos;
    if (!has_comma && (sure_point || cell.find('.') == std::string_view::npos)) return;
    const bool with_point = parse_number(cell, '.', true).has_value();
    const bool with_comma = parse_number(cell, ',', true).has_value();
    if (with_point && with_comma) {
      (has_comma ? maybe_comma : maybe_point).note(line, cell);
    } else if (with_point || with_comma) {
      (with_point ? sure_point : sure_comma).note(line, cell);
      grouped = grouped || cell.find(with_point ? ',' : '.') != std::string_view::npos;
    }
  }

  char decide(const std::string& path, char delimiter) const {
    const Witness& comma = sure_comma ? sure_comma : maybe_comma;
    const Witness& point = sure_point ? sure_point : maybe_point;
    if (grouped && !(sure_point && sure_comma)) return sure_point ? '.' : ',';
    if (delimiter == ';' && maybe_point && !sure_point && !comma)
      reject_unsure(path, point, "point");
    if (!comma || (sure_point && !sure_comma && delimiter == ',')) return '.';
    if (point) {
      fail(
          "{}:{}: {} has a comma, but {} on line {} has a point; use one decimal mark, or set "
          "problem.decimal to \".\" or \",\" if the other separates thousands",
          path, comma.line, excerpt(comma.cell), excerpt(point.cell), point.line);
    }
    if (sure_comma || delimiter == ';') return ',';
    reject_unsure(path, comma, "comma");
  }

  [[noreturn]] static void reject_unsure(const std::string& path, const Witness& witness,
                                         const char* mark) {
    fail(
        "{}:{}: the {} in {} could be a decimal mark or separate thousands; set problem.decimal to "
        "\",\" or \".\"",
        path, witness.line, mark, excerpt(witness.cell));
  }
};

}  // namespace qdgd
