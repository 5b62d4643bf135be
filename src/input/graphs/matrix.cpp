// A square of numbers, perhaps with the nodes' names above and beside it. A zero is no link.
#include <algorithm>
#include <set>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/graphs/field_rows.hpp"
#include "input/graphs/listing.hpp"

namespace qdgd {

GraphListing parse_matrix(std::string_view text, const std::string& path) {
  const FieldRows rows(text, path);
  if (rows.size() == 0) fail("{} has no rows; write one for each agent", path);
  // Names above make one row more than there are agents, and names beside one column more.
  const Fields top = rows[0];
  const Index width = std::ssize(rows[rows.size() - 1]);
  std::vector<std::string_view> side;
  for (Index row = 1; row < rows.size(); ++row) side.push_back(rows[row][0]);
  const bool words = std::ranges::none_of(top, looks_numeric);
  const bool corner = !looks_numeric(top[0]) || std::ssize(top) + 1 == width;
  const bool numbered = top.size() > 2 && top[0] == "0" && top[1] == "1" && top[2] == "2";
  const Fields names = top.last(std::min(top.size(), side.size()));
  const std::set<std::string_view> distinct(side.begin(), side.end());
  const bool same_names =
      distinct.size() == side.size() && distinct == std::set(names.begin(), names.end());
  const bool both = rows.size() == width && corner && (words || same_names);
  if (both && same_names && !std::equal(names.begin(), names.end(), side.begin()))
    fail("{}: the columns are not in the order of the rows; sort both alike", path);
  const Index above =
      rows.size() > 1 && (both || (rows.size() == width + 1 && (words || numbered))) ? 1 : 0;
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
      std::optional<double> weight = parse_weight(fields[beside + j]);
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
  if (above == 1) listing.passed_over.push_back(fmt::format("the header on line {}", rows.line(0)));
  note_count(listing.passed_over, rows.comment_count(), "comment");
  return listing;
}

}  // namespace qdgd
