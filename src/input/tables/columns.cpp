#include "input/tables/columns.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

Index find_column(const std::string& wanted, const char* key, const DataSource& source,
                  Index columns, const std::vector<std::string>& names) {
  const bool by_number = wanted.starts_with(kColumnNumber);
  // The exact name, or failing that the name in any letter case.
  for (const bool exact : {true, false}) {
    std::vector<Index> found;
    for (Index j = 0; !by_number && j < std::ssize(names); ++j) {
      if (exact ? names[j] == trim(wanted) : lower(names[j]) == lower(trim(wanted)))
        found.push_back(j);
    }
    if (found.size() == 1) return found.front();
    if (found.size() > 1) {
      fail("{}: columns {} and {} are both called {}; give problem.{} the column's number",
           source.path, found[0] + 1, found[1] + 1, excerpt(wanted), key);
    }
  }
  // A header that starts with # or % is read as a comment, and its first name loses that mark.
  if (wanted.find_first_of("#%") == 0 && !names.empty() &&
      lower(names[0]) == lower(trim(std::string_view(wanted).substr(1))))
    return 0;
  const std::string shown = wanted.substr(by_number ? 1 : 0);
  if (const std::optional<double> number = parse_number(shown);
      number && shown.find_first_not_of("-0123456789") == std::string::npos) {
    if (*number >= 1 && *number <= static_cast<double>(columns))
      return static_cast<Index>(*number) - 1;
    fail("{} has {} columns, so problem.{} cannot be {}; they are numbered from 1{}", source.path,
         columns, key, shown,
         names.empty() && !by_number ? ". If the first row names them, set problem.header = true"
                                     : "");
  }
  if (names.empty())
    fail("{} has no header, so no column is called {}; give problem.{} the column's number, from 1",
         source.path, excerpt(wanted), key);
  std::vector<std::string> some;
  for (std::size_t j = 0; j < std::min<std::size_t>(names.size(), 12); ++j)
    some.push_back(excerpt(names[j]));
  const std::string near = nearest(wanted, names);
  fail("{} has no column {} for problem.{}; {}", source.path, excerpt(wanted), key,
       near.empty()
           ? "its columns are " + join(some, ", ") + (names.size() > some.size() ? ", ..." : "")
           : "did you mean " + excerpt(near) + "?");
}

ColumnRoles assign_columns(const DataSource& source, Index columns,
                           const std::vector<std::string>& names, bool holds_target) {
  std::vector<bool> excluded(columns);
  for (const std::string& column : source.exclude)
    excluded[find_column(column, "exclude", source, columns, names)] = true;
  ColumnRoles roles;
  if (holds_target && !source.target.empty()) {
    roles.target = find_column(source.target, "target", source, columns, names);
    if (excluded[roles.target])
      fail("{}: {} is both the target and excluded; take it out of problem.exclude", source.path,
           column_label(roles.target, names));
  }
  for (Index j = 0; j < columns; ++j) {
    if (!excluded[j] && j != roles.target) roles.features.push_back(j);
  }
  if (holds_target && roles.target < 0 && !roles.features.empty()) {
    roles.target = roles.features.back();
    roles.features.pop_back();
  }
  if (roles.features.empty())
    fail("{}: no column is left as a feature; exclude fewer, or add one", source.path);
  return roles;
}

std::string column_label(Index column, const std::vector<std::string>& names) {
  const bool named = !names.empty() && !names[column].empty();
  return fmt::format("column {}{}", column + 1, named ? " (" + excerpt(names[column]) + ")" : "");
}

std::string column_key(Index column, const std::vector<std::string>& names) {
  const bool named = !names.empty() && !names[column].empty() &&
                     std::count(names.begin(), names.end(), names[column]) == 1;
  return named ? string_literal(names[column]) : std::to_string(column + 1);
}

std::string exclusion(const DataSource& source, Index column,
                      const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  for (const std::string& given : source.exclude)
    keys.push_back(given.starts_with(kColumnNumber) ? given.substr(1) : string_literal(given));
  keys.push_back(column_key(column, names));
  return "problem.exclude = [" + join(keys, ", ") + "]";
}

}  // namespace qdgd
