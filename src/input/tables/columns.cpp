#include "input/tables/columns.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

Index find_column(const std::string& wanted, const char* key, const DataSource& source,
                  Index columns, const std::vector<std::string>& names) {
  const bool by_number = wanted.starts_with(kColumnNumber);
  // The exact name, or failing that the name in any letter case and with any blanks around it.
  for (const bool exact : {true, false}) {
    std::vector<Index> found;
    for (Index j = 0; !by_number && j < std::ssize(names); ++j) {
      if (exact ? names[j] == trim(wanted) : lower(trim(names[j])) == lower(trim(wanted)))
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

std::vector<Index> places_by_name(const std::vector<std::string>& wanted,
                                  const std::vector<std::string>& names) {
  constexpr Index kRepeated = -1;
  for (const bool exact : {true, false}) {
    std::unordered_map<std::string, Index> unused;
    for (Index j = 0; j < std::ssize(names); ++j) {
      const auto [entry, is_new] = unused.try_emplace(exact ? names[j] : lower(trim(names[j])), j);
      if (!is_new) entry->second = kRepeated;
    }
    std::vector<Index> places;
    for (const std::string& name : wanted) {
      const auto entry = unused.extract(exact ? name : lower(trim(name)));
      if (entry && entry.mapped() != kRepeated) places.push_back(entry.mapped());
    }
    if (places.size() == wanted.size()) return places;
  }
  return {};
}

namespace {

// The target is the column of the model's name, or else the only one that is left.
std::optional<ColumnRoles> match_model(const DataSource& source,
                                       const std::vector<std::string>& names, bool holds_target) {
  const DataSource::Model& model = source.model;
  ColumnRoles roles{.features = places_by_name(model.features, names)};
  if (roles.features.empty()) return {};
  std::vector<bool> taken(names.size());
  for (const Index column : roles.features) taken[column] = true;
  if (holds_target) {
    const std::vector<Index> named = places_by_name({model.target}, names);
    if (named.empty() && roles.features.size() + 1 != names.size()) return {};
    roles.target = named.empty() ? std::ranges::find(taken, false) - taken.begin() : named[0];
    if (taken[roles.target]) return {};
  }
  return roles;
}

}  // namespace

ColumnRoles assign_columns(const DataSource& source, Index columns,
                           const std::vector<std::string>& names, bool holds_target) {
  if (std::optional<ColumnRoles> roles = match_model(source, names, holds_target)) {
    roles->has_agent = !source.agent.empty() && source.role == DataSource::Role::training;
    if (roles->has_agent)
      roles->features.push_back(find_column(source.agent, "agent", source, columns, names));
    return *roles;
  }
  std::vector<bool> excluded(columns);
  for (const std::string& column : source.exclude)
    excluded[find_column(column, "exclude", source, columns, names)] = true;
  ColumnRoles roles{.width = columns - (holds_target ? 1 : 0)};
  // A test set need not say whose its rows are.
  const bool testing = source.role == DataSource::Role::test;
  Index agent = -1;
  if (!source.agent.empty() && !(testing && roles.width < source.model.width)) {
    agent = find_column(source.agent, "agent", source, columns, names);
    excluded[agent] = true;
  }
  if (holds_target && !source.target.empty()) {
    roles.target = find_column(source.target, "target", source, columns, names);
    if (roles.target == agent)
      fail("{}: {} is both problem.target and problem.agent; name two columns", source.path,
           column_label(agent, names));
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
  roles.has_agent = agent >= 0 && !testing;
  if (roles.has_agent) roles.features.push_back(agent);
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

std::string exclusion(const DataSource& source, const std::vector<Index>& columns,
                      const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  for (const std::string& given : source.exclude)
    keys.push_back(given.starts_with(kColumnNumber) ? given.substr(1) : string_literal(given));
  for (const Index column : columns) keys.push_back(column_key(column, names));
  return "problem.exclude = [" + join(keys, ", ") + "]";
}

}  // namespace qdgd
