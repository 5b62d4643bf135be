// A square of numbers, perhaps with the nodes' names above and beside it. A zero is no link.
#include <algorithm>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/graphs/field_rows.hpp"
#include "input/graphs/listing.hpp"

namespace qdgd {

GraphListing parse_matrix(std::string_view text, const std::string& path) {
  const FieldRows rows(text, path);
  if (rows.size() == 0) fail("{} has no rows; write one for each agent", path);
  // Names above make one row more than there are agents, and names beside one column more. With
  // both, the corner holds no number.
  const Index width = std::ssize(rows[rows.size() - 1]);
  const bool corner = !looks_numeric(rows[0][0]) || std::ssize(rows[0]) + 1 == width;
  const bool numbered =
      rows[0].size() > 2 && rows[0][0] == "0" && rows[0][1] == "1" && rows[0][2] == "2";
  const bool words = std::none_of(rows[0].begin(), rows[0].end(), looks_numeric);
  const Index above = rows.size() > 1 && ((rows.size() == width + 1 && (words || numbered)) ||
                                          (rows.size() == width && corner))
                          ? 1
                          : 0;
  const Index n = rows.size() - above;
  const Index beside = width == n + 1 && corner ? 1 : 0;

  GraphListing listing{.agents = n, .lists_both_directions = true};
  for (Index i = 0; i < n; ++i) {
    const Fields fields = rows[above + i];
    const Index line = rows.line(above + i);
    if (std::ssize(fields) != beside + n) {
      fail(
          "{}:{}: the row has {} numbers, and the matrix {} rows; give one row and one column an "
          "agent",
          path, line, std::ssize(fields) - beside, n);
    }
    if (beside == 1) listing.labels.emplace_back(fields[0]);
    for (Index j = 0; j < n; ++j) {
      std::optional<double> weight = parse_number(fields[beside + j]);
      if (!weight) weight = parse_number(fields[beside + j], ',');
      if (!weight) weight = parse_truth(fields[beside + j]);
      if (!weight) {
        fail("{}:{}: {} is not a finite number; write 0 where there is no link", path, line,
             excerpt(fields[beside + j]));
      }
      if (*weight != 0 || i == j)
        listing.entries.push_back(
            {static_cast<AgentId>(i), static_cast<AgentId>(j), *weight, line});
    }
  }
  // R writes V1, V2, ... above 1, 2, ...; but the same names must be in the same order.
  if (above + beside == 2 && std::ssize(rows[0]) >= n) {
    const Fields names = rows[0].last(n);
    const auto differing = std::mismatch(names.begin(), names.end(), listing.labels.begin());
    if (differing.first != names.end() &&
        std::count(names.begin(), names.end(), *differing.second) > 0)
      fail("{}: the columns are not in the order of the rows; sort both alike", path);
  }
  if (above == 1) listing.passed_over.push_back(fmt::format("the header on line {}", rows.line(0)));
  note_count(listing.passed_over, rows.comment_count(), "comment");
  return listing;
}

}  // namespace qdgd
