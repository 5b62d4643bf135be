#include <algorithm>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

// LIBSVM rows may leave their last features unset.
bool can_widen(const Table& table, Index width) {
  return table.data.dimension == width ||
         (!table.index_base.empty() && table.data.dimension < width);
}

void apply_dimension(Table& table, const DataSource& source) {
  if (source.dimension == 0) return;
  if (!can_widen(table, source.dimension)) {
    fail("{} has {} features, but problem.dimension is {}; leave that key out{}", source.path,
         table.data.dimension, source.dimension, table.index_base.empty() ? "" : ", or raise it");
  }
  table.data.dimension = source.dimension;
}

void require_same_columns(const Table& test, const Table& training, const ProblemSpec& spec) {
  if (test.names.empty() || training.names.empty()) return;
  const auto names_of = [](const Table& table) {
    std::vector<std::string> names;
    for (const Index column : table.columns.features) names.push_back(lower(table.names[column]));
    if (table.columns.target >= 0) names.push_back(lower(table.names[table.columns.target]));
    return names;
  };
  const std::vector<std::string> ours = names_of(training);
  const std::vector<std::string> theirs = names_of(test);
  const auto differing = std::mismatch(ours.begin(), ours.end(), theirs.begin(), theirs.end());
  if (differing.first == ours.end() || differing.second == theirs.end()) return;
  const std::string found =
      fmt::format("{} has the column {} where {} has {}", spec.test, excerpt(*differing.second),
                  spec.source.path, excerpt(*differing.first));
  if (contains(ours, *differing.second)) fail("{}; put the columns in the same order", found);
  warn(found + "; the columns are matched by their order");
}

Table read_test_set(const ProblemSpec& spec, const Table& training) {
  DataSource source = spec.source;
  source.path = spec.test;
  source.targets = spec.test_targets;
  source.role = DataSource::Role::test;
  if (!is_among(source.format, "csv libsvm arff")) source.format = "auto";
  if (!training.index_base.empty()) source.index_base = training.index_base;
  Table test = read_table(source);
  const Index width = training.data.dimension;
  if (!can_widen(test, width)) {
    fail("the test set {} has {} features, but {} has {}; {}", spec.test, test.data.dimension,
         spec.source.path, width,
         can_widen(training, test.data.dimension)
             ? fmt::format("if the training rows never set the last ones, put problem.dimension = "
                           "{} beside problem.data",
                           test.data.dimension)
         : test.data.dimension + 1 == width && test.columns.target >= 0
             ? "if it has no column of targets, name their file in problem.test_targets"
             : "give both the same columns");
  }
  test.data.dimension = width;
  require_same_columns(test, training, spec);
  return test;
}

Dataset announce(Table& table, const std::string& path, const char* rows, DataFiles& files) {
  const Dataset& data = table.data;
  inform(fmt::format("{}: {} {}, {} features{}; {}", path, data.rows(), rows, data.dimension,
                     data.is_sparse() ? fmt::format(", {} sparse entries", data.values.size()) : "",
                     table.understood));
  files.paths.insert(files.paths.end(), table.paths.begin(), table.paths.end());
  return std::move(table.data);
}

}  // namespace

DataFiles read_data(const ProblemSpec& spec) {
  const Activity activity("reading " + spec.source.path);
  Table training = read_table(spec.source);
  apply_dimension(training, spec.source);
  std::optional<Table> test;
  if (!spec.test.empty()) test = read_test_set(spec, training);
  training.understood += assign_classes(spec, training, test ? &*test : nullptr);
  choose_storage(training.data);
  DataFiles files;
  files.training = announce(training, spec.source.path, "rows", files);
  if (test) files.test = announce(*test, spec.test, "test rows", files);
  return files;
}

}  // namespace qdgd
