// Matches targets to rows by the index that pandas gave each.

#include <unordered_map>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

std::vector<std::string> names_of_rows(const Table& table) {
  if (table.row_names.kind == RowNames::Kind::given) return table.row_names.given;
  std::vector<std::string> counted;
  for (Index row = 0; row < table.data.rows(); ++row) counted.push_back(std::to_string(row));
  return counted;
}

// For each row, the target with its name; empty if they go by position. An index that only counts
// may be one that was lost, as a scaler loses it, so then nothing is certain.
std::vector<Index> targets_by_name(const Table& table, const Table& targets,
                                   const std::string& both) {
  using Kind = RowNames::Kind;
  const auto either_is = [&](Kind kind) {
    return table.row_names.kind == kind || targets.row_names.kind == kind;
  };
  if (either_is(Kind::none) || !either_is(Kind::given)) return {};
  const std::vector<std::string> rows = names_of_rows(table);
  const std::vector<std::string> names = names_of_rows(targets);
  if (rows == names) return {};

  std::unordered_map<std::string_view, Index> unused;
  Pulse pulse;
  for (Index k = 0; k < std::ssize(names); ++k, pulse(16)) unused.try_emplace(names[k], k);
  const bool distinct = unused.size() == names.size();
  std::vector<Index> places;
  for (const std::string& name : rows) {
    pulse(16);
    const auto entry = unused.extract(name);
    if (!entry) break;
    places.push_back(entry.mapped());
  }
  const bool matched = distinct && places.size() == rows.size();
  constexpr const char* kByPosition =
      "give the targets with .to_numpy() to have them matched by position";
  if (!either_is(Kind::counted)) {
    if (matched) return places;
    fail("{} have different indexes{}; give both the same, or {}", both,
         distinct ? ": the row " + excerpt(rows[places.size()]) + " has no target of its own"
                  : ", and one repeats a name",
         kByPosition);
  }
  if (matched) {
    fail(
        "{} have the same index in different orders, and one only counts, as if it had been lost; "
        "to match them by index, reorder the targets with .loc[A.index], or {}",
        both, kByPosition);
  }
  warn(
      "{} have different indexes, and are matched by position; if that is meant, give the targets "
      "with .to_numpy()",
      both);
  return {};
}

}  // namespace

void attach_targets(Table& table, Table targets, const std::string& path,
                    const std::string& targets_path) {
  const std::vector<Index> places = targets_by_name(
      table, targets, path == targets_path ? path + ": A and y" : path + " and " + targets_path);
  if (places.empty() && targets.data.rows() != table.data.rows()) {
    fail("{} has {} targets for {} rows; give one target a row", targets_path, targets.data.rows(),
         table.data.rows());
  }
  for (std::size_t row = 0; row < places.size(); ++row)
    table.data.targets[row] = targets.data.targets[places[row]];
  if (places.empty()) table.data.targets = std::move(targets.data.targets);
  table.labels = targets.labels.emptied();
  if (targets.labels.size() > 0) relabel(Column(table.data.targets), targets.labels, table.labels);
  table.flaws.merge(targets.flaws);
}

}  // namespace qdgd
