#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

void apply_dimension(Table& table, const ProblemSpec& spec) {
  const Index wanted = spec.source.dimension;
  const Index found = table.data.dimension;
  if (wanted == 0) return;
  // LIBSVM rows may leave their last features unset.
  if (found != wanted && (found > wanted || table.index_base.empty())) {
    fail("{} has {} features, but problem.dimension is {}; leave that key out{}", spec.data.name(),
         found, wanted, table.index_base.empty() ? "" : ", or raise it");
  }
  table.data.dimension = wanted;
}

Table mended(Table table, const DataSource& source) {
  require_numbers(table, source);
  drop_incomplete_rows(table, source);
  return table;
}

Table read_test_set(const ProblemSpec& spec, const Table& training) {
  DataSource source = reading_like(training, spec.source);
  source.role = DataSource::Role::test;
  if (!is_among(source.format, "csv libsvm arff")) source.format = "auto";
  if (!training.index_base.empty()) source.index_base = training.index_base;
  Table test = mended(read_parts(spec.test, source), source);
  require_same_columns(test, "the test set " + spec.test.name(), training, spec.data.name());
  test.data.owners.clear();
  return test;
}

// Gives the test set's categories the training set's places. Those that it alone has come after.
void match_categories(Table& test, Table& training, const ProblemSpec& spec) {
  for (const auto& [feature, labels] : test.categories) {
    if (training.categories.contains(feature)) continue;
    std::vector<double> numbers;
    for (Index place = 0; place < labels.size(); ++place) {
      const Labels::Label& label = labels[place];
      if (!label.number) {
        fail("{}: the test set has the text {} in a column where {} has only numbers; mend it",
             label.where, excerpt(label.text), spec.data.name());
      }
      numbers.push_back(*label.number);
    }
    renumber(Column(test.data, feature), numbers);
  }
  if (!training.categories.empty()) make_dense(test.data);
  for (auto& [feature, labels] : training.categories) {
    const Column column(test.data, feature);
    if (!test.categories.contains(feature))
      label_numbers(column, test.categories[feature], spec.test.name());
    match_labels(column, test.categories[feature], labels);
  }
}

// A DataFrame's column of measurements holds objects once a single word is among them.
void warn_of_words_among_measurements(const Labels& labels) {
  const Labels::Label* word = nullptr;
  Index fractions = 0;
  for (Index place = labels.size(); place-- > 0;) {
    if (!labels[place].number) word = &labels[place];
    fractions += std::fmod(labels[place].number.value_or(0), 1) != 0 ? 1 : 0;
  }
  if (word == nullptr || 2 * fractions <= labels.size()) return;
  warn(
      "{}: {} makes categories of a column whose other values look like measurements; if it stands "
      "for a missing value, replace it by NaN",
      word->where, excerpt(word->text));
}

// Puts each feature's categories in order, so that the order of the rows does not matter.
Features sort_categories(Table& training, Table* test) {
  Features features{training.feature_names()};
  for (const auto& [feature, labels] : training.categories) {
    const std::vector<Index> order = labels.sorted();
    warn_of_words_among_measurements(labels);
    if (const std::string twins = labels.near_twins(order); !twins.empty())
      warn("{}, and are two categories; if they are one, spell them alike", twins);
    std::vector<double> places(order.size());
    std::vector<std::string>& texts = features.categories[feature];
    for (const Index place : order) {
      places[place] = static_cast<double>(texts.size());
      texts.push_back(labels[place].text);
    }
    renumber(Column(training.data, feature), places);
    if (test != nullptr) renumber(Column(test->data, feature), places);
  }
  return features;
}

// The names in a column come in no order that means anything, so they are sorted as labels are.
void sort_owners(Table& table) {
  const Labels all = std::exchange(table.owners, table.owners.emptied());
  const std::vector<Index> order = all.sorted();
  if (const std::string twins = all.near_twins(order); !twins.empty())
    warn("{}, and are two agents; if they are one, spell them alike", twins);
  std::vector<double> places(order.size());
  for (const Index place : order) places[place] = table.owners.add(all[place]);
  renumber(Column(table.data.owners), places);
}

void announce(const Table& table, const DataFiles& files, const char* rows) {
  const Dataset& data = table.data;
  inform(fmt::format("{}: {} {}, {} features{}; {}", files.name(), data.rows(), rows,
                     data.dimension,
                     data.is_sparse() ? fmt::format(", {} sparse entries", data.values.size()) : "",
                     table.understood));
}

}  // namespace

ProblemData read_data(const ProblemSpec& spec) {
  const Activity activity("reading " + spec.data.name());
  Table training = read_parts(spec.data, spec.source);
  if (spec.split == Split::column && training.data.owners.empty()) {
    fail(
        "{} is \"column\"; name in problem.agent the column of problem.data that says whose each "
        "row is",
        spec.split_key);
  }
  training = mended(std::move(training), spec.source);
  apply_dimension(training, spec);
  if (!spec.source.agent.empty()) sort_owners(training);
  std::optional<Table> test;
  if (!spec.test.paths.empty()) {
    test = read_test_set(spec, training);
    match_categories(*test, training, spec);
    training.paths.insert(training.paths.end(), test->paths.begin(), test->paths.end());
  }
  Features features = sort_categories(training, test ? &*test : nullptr);
  training.understood += assign_classes(spec, training, test ? &*test : nullptr);
  choose_storage(training.data);
  announce(training, spec.data, "rows");
  if (!test) return {std::move(training), {}, std::move(features)};
  announce(*test, spec.test, "test rows");
  return {std::move(training), std::move(test->data), std::move(features)};
}

}  // namespace qdgd
