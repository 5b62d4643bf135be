// Several tables with the same columns: the parts of a data set, and its test set.

#include <filesystem>
#include <set>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/bytes/embedded.hpp"
#include "input/tables/table.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

std::vector<std::string> used_names(const Table& table) {
  std::vector<std::string> names = table.feature_names();
  if (!names.empty() && table.columns.target >= 0)
    names.push_back(table.names[table.columns.target]);
  for (std::string& name : names) name = lower(name);
  return names;
}

// The names 0, 1, 2, ... say nothing.
bool is_only_numbered(const Table& table) {
  for (std::size_t j = 0; j < table.names.size(); ++j) {
    if (table.names[j] != std::to_string(j)) return false;
  }
  return true;
}

// For a table that lacks some of the first one's names, and so was read by the order of its
// columns.
void require_same_order(const Table& table, const std::string& path, const Table& first,
                        const std::string& first_path) {
  if (is_only_numbered(table) || is_only_numbered(first)) return;
  const std::vector<std::string> ours = used_names(first);
  const std::vector<std::string> theirs = used_names(table);
  const std::set<std::string> known(ours.begin(), ours.end());
  std::string renamed;
  for (std::size_t j = 0; j < std::min(ours.size(), theirs.size()); ++j) {
    if (ours[j] == theirs[j]) continue;
    const std::string found = fmt::format("{} has the column {} where {} has {}", path,
                                          excerpt(theirs[j]), first_path, excerpt(ours[j]));
    if (known.contains(theirs[j]))
      fail("{}; give both the same names, or put the columns in the same order", found);
    if (renamed.empty()) renamed = found;
  }
  if (!renamed.empty()) warn(renamed + "; the columns are matched by their order");
}

// "east" for data/east.csv.gz. A part from Python has no name unless it states one.
std::string name_of_part(const std::string& path, std::size_t place) {
  if (is_embedded(path)) return fmt::format("part {}", place + 1);
  const std::string name = std::filesystem::path(path).filename();
  const std::string ending = name_ending(name);
  return ending.empty() ? name : name.substr(0, lower(name).rfind("." + ending));
}

// Makes the parts' places ones in the list of `whole`. In some the column may happen to hold only
// numbers, which have lost their spelling, as 01 or true; those are matched to the others' texts.
void share_categories(Table& whole, std::vector<Table>& parts, Index feature) {
  Labels& labels = whole.categories[feature] = Labels::exact(limits::kAgents);
  bool is_certain = false;
  for (Table& part : parts) {
    if (!part.categories.contains(feature)) continue;
    relabel(Column(part.data, feature), part.categories[feature], labels);
    is_certain = is_certain || !part.typos.contains(feature);
  }
  for (Table& part : parts) {
    if (!is_certain && part.typos.contains(feature))
      whole.typos.try_emplace(feature, part.typos[feature]);
    if (part.categories.contains(feature)) continue;
    Labels own = Labels::exact(limits::kAgents);
    label_numbers(Column(part.data, feature), own, part.paths.front());
    match_labels(Column(part.data, feature), own, labels);
  }
}

// Parts that do not name their rows' owners are one owner each. Two files may have one name.
void share_owners(Table& whole, std::vector<Table>& parts) {
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Table& part = parts[k];
    if (part.owners.size() == 0) {
      const std::string& path = part.paths.front();
      std::string name = name_of_part(path, k);
      if (whole.owners.find(name)) name = fmt::format("{} (part {})", name, k + 1);
      part.owners.add({name, {}, path});
      part.data.owners.assign(part.data.rows(), 0);
      whole.owners_are_named = false;
    }
    std::vector<double> places;
    for (Index own = 0; own < part.owners.size(); ++own)
      places.push_back(whole.owners.add(part.owners[own]));
    renumber(Column(part.data.owners), places);
  }
}

// A part may have its columns in another order, and others beside them.
void add_flaws(Table& whole, const Table& part) {
  const std::vector<Index>& own = part.columns.features;
  for (const auto& entry : part.flaws) {
    Flaw flaw = entry.second;
    const auto feature =
        static_cast<std::size_t>(std::ranges::find(own, flaw.column) - own.begin());
    if (feature < std::min(own.size(), whole.columns.features.size())) {
      flaw.column = whole.columns.features[feature];
    } else if (flaw.column == part.columns.target ||
               (!whole.names.empty() && flaw.column >= std::ssize(whole.names))) {
      flaw.column = whole.columns.target;
    }
    whole.flaws.try_emplace({flaw.kind, flaw.column}, flaw);
  }
}

void append(Dataset& whole, const Dataset& part) {
  for (Index row = 0; row < part.rows() && whole.is_sparse(); ++row)
    whole.starts.push_back(std::ssize(whole.values) + part.starts[row + 1]);
  whole.values.insert(whole.values.end(), part.values.begin(), part.values.end());
  whole.columns.insert(whole.columns.end(), part.columns.begin(), part.columns.end());
  whole.targets.insert(whole.targets.end(), part.targets.begin(), part.targets.end());
  whole.owners.insert(whole.owners.end(), part.owners.begin(), part.owners.end());
}

Table joined(std::vector<Table> parts, const std::string& name, const DataSource& source) {
  const Table& first = parts.front();
  Table whole{.labels = first.labels.emptied(),
              .understood =
                  fmt::format("{} parts, of which the first is {}", parts.size(), first.understood),
              .index_base = first.index_base,
              .columns = first.columns,
              .names = first.names};
  Dataset& data = whole.data;
  const bool sparse =
      std::ranges::all_of(parts, [](const Table& part) { return part.data.is_sparse(); });
  Index rows = 0;
  Index entries = 0;
  std::set<Index> categories;
  for (const Table& part : parts) {
    data.dimension = std::max(data.dimension, part.data.dimension);
    rows += part.data.rows();
    entries += std::ssize(part.data.values);
    for (const auto& entry : part.categories) categories.insert(entry.first);
    add_flaws(whole, part);
    whole.paths.insert(whole.paths.end(), part.paths.begin(), part.paths.end());
  }
  if (!sparse) entries = rows * data.dimension;
  require_table_fits(name, rows, data.dimension, 12 * static_cast<double>(entries + rows));
  if (sparse) data.starts = {0};
  data.values.reserve(entries + rows);  // with room for an intercept
  share_owners(whole, parts);
  for (Table& part : parts) {
    heartbeat();
    part.data.dimension = data.dimension;
    if (!sparse) make_dense(part.data);
    if (source.has_labels()) relabel(Column(part.data.targets), part.labels, whole.labels);
  }
  for (const Index feature : categories) share_categories(whole, parts, feature);
  for (Table& part : parts) {
    heartbeat();
    append(data, part.data);
    part = {};
  }
  return whole;
}

}  // namespace

DataSource reading_like(const Table& first, DataSource source) {
  const Index target = first.columns.target;
  source.model = {first.feature_names(),
                  target < 0 || first.names.empty() ? "" : first.names[target],
                  first.columns.width};
  return source;
}

void require_same_columns(Table& table, const std::string& path, const Table& first,
                          const std::string& first_path) {
  const Index width = first.data.dimension;
  const Index own = table.data.dimension;
  // LIBSVM rows may leave their last features unset.
  if (own != width && (own > width || table.index_base.empty())) {
    const std::vector<std::string> wanted = first.feature_names();
    const auto lacking = std::ranges::find_if(
        wanted, [&](const std::string& name) { return !contains(table.names, name); });
    fail("{} has {} features, but {} has {}; {}", path, own, first_path, width,
         own > width && !first.index_base.empty()
             ? fmt::format("if the training rows never set the last ones, put problem.dimension = "
                           "{} beside problem.data",
                           own)
         : !table.names.empty() && lacking != wanted.end()
             ? fmt::format("give it the column {}", excerpt(*lacking))
         : own + 1 == width && table.columns.target >= 0
             ? "if it has no column of targets, name their file in problem.test_targets"
             : "give both the same columns");
  }
  table.data.dimension = width;
  require_same_order(table, path, first, first_path);
}

Table read_parts(const DataFiles& files, DataSource source) {
  std::vector<Table> parts;
  const auto read = [&](std::size_t k) {
    source.path = files.paths[k];
    source.targets = files.targets.empty() ? "" : files.targets[k];
    return read_table(source);
  };
  for (std::size_t k = 0; k < files.paths.size(); ++k) {
    Table& part = parts.emplace_back(read(k));
    if (k == 0 && source.role == DataSource::Role::training) source = reading_like(part, source);
    if (k > 0 && (part.index_base.empty() || parts[0].index_base.empty()))
      require_same_columns(part, files.paths[k], parts[0], files.paths[0]);
  }
  if (parts.size() == 1) return std::move(parts.front());
  // One index 0 shows that all the LIBSVM files count from there.
  if (std::ranges::any_of(parts, [](const Table& part) { return part.index_base == "0"; })) {
    source.index_base = "0";
    for (std::size_t k = 0; k < parts.size(); ++k) {
      if (parts[k].index_base == "1") parts[k] = read(k);
    }
  }
  // Only LIBSVM rows can be widened.
  const auto widest =
      std::ranges::max_element(parts, {}, [](const Table& part) { return part.data.dimension; });
  for (Table& part : parts) {
    if (part.data.dimension < widest->data.dimension)
      require_same_columns(part, part.paths.front(), *widest, widest->paths.front());
  }
  return joined(std::move(parts), files.name(), source);
}

}  // namespace qdgd
