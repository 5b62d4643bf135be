// Warnings about columns that may not be what they are taken for.

#include <algorithm>
#include <cmath>

#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

// id, Patient ID, user_id, PassengerId and the like.
bool names_an_id(const std::string& name) {
  const std::string small = lower(name);
  const std::vector<std::string_view> words = split(small, " _-.#");
  if (words.empty()) return false;
  return words.front() == "id" || words.back() == "id" ||
         (name.size() > 2 &&
          (name.ends_with("Id") ||
           (name.ends_with("ID") && std::islower(name.rbegin()[2] & 0x7f) != 0)));
}

struct Numbers {
  bool whole = true;
  bool distinct = false;  // at least nine values in ten differ
  bool counting = true;   // each value is the one above plus 1
  double least = 0;
};

Numbers describe(ConstRows rows, Index column) {
  constexpr Index kEnough = 2000;
  std::vector<double> values(std::min(rows.count(), kEnough));
  Numbers numbers;
  for (Index r = 0; r < std::ssize(values); ++r) {
    values[r] = std::isnan(rows[r][column]) ? 0 : rows[r][column];
    numbers.whole = numbers.whole && values[r] == std::floor(values[r]);
    numbers.counting = numbers.counting && (r == 0 || values[r] == values[r - 1] + 1);
  }
  std::sort(values.begin(), values.end());
  numbers.least = values.front();
  numbers.distinct =
      10 * (std::unique(values.begin(), values.end()) - values.begin()) >= 9 * std::ssize(values);
  return numbers;
}

void warn_of_ids(const Table& table, const DataSource& source) {
  const ConstRows rows = table.data.dense();
  for (Index j = 0; j < rows.width() && rows.width() > 1; ++j) {
    const Index column = table.columns.features[j];
    const std::string name = table.names.empty() ? "" : table.names[column];
    const bool id = names_an_id(name);
    const bool serial = is_among(lower(name), "index idx no no. nr nr. number row serial key uid");
    if ((j > 0 && !id && !serial) || table.categories.contains(j)) continue;
    const Numbers numbers = describe(rows, j);
    const bool counts = numbers.counting && rows.count() >= 5;
    const bool codes = serial || (name.empty() && numbers.least >= 1000 && rows.count() >= 5);
    if (!counts && !(numbers.whole && (id || (codes && numbers.distinct)))) continue;
    warn("{}: {} {}, but is a feature; if it is not one, leave it out with {}", source.path,
         column_label(column, table.names), counts ? "counts the rows" : "looks like an identifier",
         exclusion(source, {column}, table.names));
  }
}

void warn_of_another_target(const Table& table, const DataSource& source) {
  constexpr std::string_view kUsual = "class label labels target";
  const Index target = table.columns.target;
  if (target < 0 || !source.target.empty() || table.names.empty()) return;
  const std::string taken = lower(table.names[target]);
  if (is_among(taken, kUsual) || taken == "y") return;
  for (const Index column : table.columns.features) {
    const std::string name = lower(table.names[column]);
    if (!is_among(name, kUsual) && !(column == 0 && name == "y")) continue;
    return warn(
        "{}: the target is the last column, {}, and {} is a feature; if that is the target, set "
        "problem.target = {}",
        source.path, excerpt(table.names[target]), column_label(column, table.names),
        column_key(column, table.names));
  }
  if (names_an_id(table.names[target])) {
    warn("{}: the target, {}, looks like an identifier; name one in problem.target", source.path,
         column_label(target, table.names));
  }
}

}  // namespace

void warn_of_doubtful_columns(const Table& table, const DataSource& source) {
  warn_of_ids(table, source);
  warn_of_another_target(table, source);
}

}  // namespace qdgd
