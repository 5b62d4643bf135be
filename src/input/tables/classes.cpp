#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

using Places = std::vector<Index>;

std::string label_file(const ProblemSpec& spec) {
  return files_text(spec.data.targets.empty() ? spec.data.paths : spec.data.targets);
}

Places named_labels(const Labels& labels, const std::vector<std::string>& names, const char* key,
                    const ProblemSpec& spec) {
  std::set<Index> found;
  for (const std::string& name : names) {
    const std::optional<Index> place = labels.find(name);
    if (!place) {
      fail("{} has no label {}; list in problem.{} only labels that it has: {}", label_file(spec),
           excerpt(name), key, labels.listed(labels.sorted()));
    }
    found.insert(*place);
  }
  Places places(found.begin(), found.end());
  labels.sort(places);
  return places;
}

// Advice to take the labels from another column. It names a feature that has exactly two values,
// if that is the first feature or the only such one.
std::string other_column(const Table& table, const DataSource& source) {
  if (table.columns.target < 0 || table.data.is_sparse()) return "";
  const ConstRows rows = table.data.dense();
  Places found;
  for (Index j = 0; j < rows.width() && found.size() < 2 && source.target.empty(); ++j) {
    std::set<double> values;
    for (Index row = 0; row < rows.count() && values.size() < 3; ++row) {
      if (!std::isnan(rows[row][j])) values.insert(rows[row][j]);
    }
    if (values.size() == 2) found.push_back(table.columns.features[j]);
    if (j == 0 && !found.empty()) break;
  }
  return found.size() == 1
             ? fmt::format(". If the labels are in {}, set problem.target = {}",
                           column_label(found[0], table.names), column_key(found[0], table.names))
             : ". If the labels are in another column, name it in problem.target";
}

[[noreturn]] void reject_third_class(const Table& table, Places kept, const DataSource& source) {
  const Labels& labels = table.labels;
  if (const std::string twins = labels.near_twins(kept); !twins.empty()) {
    fail(
        "{}, and so make a third class where logistic regression takes two; spell them alike, or "
        "list those that count as +1 in problem.positive. The labels are {}",
        twins, labels.listed(kept));
  }
  const Labels::Label& last = labels[kept.back()];
  std::sort(kept.begin(), kept.end());
  fail(
      "{}: the label {} is a third class, after {} and {}, of {} in all; logistic regression takes "
      "two. Use kind = \"softmax\", list those that count as +1 as in problem.positive = [{}], or "
      "keep two with problem.classes{}{}",
      labels[kept[2]].where, excerpt(labels[kept[2]].text), excerpt(labels[kept[0]].text),
      excerpt(labels[kept[1]].text), kept.size(),
      last.number ? fmt::format("{}", *last.number) : string_literal(last.text),
      other_column(table, source),
      table.could_have_header && table.columns.target >= 0
          ? ". If the first row names the columns, set problem.header = true"
          : "");
}

// What each of the training set's labels becomes; NaN if its rows are dropped.
struct Mapping {
  std::vector<double> targets;
  std::string told;
};

Mapping two_classes(const Table& table, const Places& kept, const ProblemSpec& spec) {
  const Labels& labels = table.labels;
  if (spec.positive.empty() && kept.size() > 2) reject_third_class(table, kept, spec.source);
  const Places positive = spec.positive.empty()
                              ? Places{kept.back()}
                              : named_labels(labels, spec.positive, "positive", spec);
  Mapping mapping{std::vector<double>(labels.size(), NAN)};
  for (const Index place : kept) mapping.targets[place] = -1;
  for (const Index place : positive) {
    if (std::isnan(mapping.targets[place])) {
      fail("{}: the label {} is in problem.positive but not in problem.classes; list it in both",
           label_file(spec), excerpt(labels[place].text));
    }
    mapping.targets[place] = 1;
  }
  Places negative = kept;
  std::erase_if(negative, [&](Index place) { return mapping.targets[place] > 0; });
  if (negative.empty()) {
    fail("{}: problem.positive lists every label, so no row counts as -1; list fewer",
         label_file(spec));
  }
  mapping.told = fmt::format("; labels {} as -1 and {} as +1", labels.listed(negative),
                             labels.listed(positive));
  return mapping;
}

Mapping many_classes(const Table& table, const Places& kept, const ProblemSpec& spec) {
  const Labels& labels = table.labels;
  Mapping mapping{std::vector<double>(labels.size(), NAN),
                  fmt::format("; {} classes: {}", kept.size(), labels.listed(kept))};
  for (std::size_t k = 0; k < kept.size(); ++k) {
    const Labels::Label& label = labels[kept[k]];
    mapping.targets[kept[k]] = static_cast<double>(k);
    if (label.other_spelling.empty()) continue;
    warn("{}: the labels {} and {} are one class; rename one if they are two", label.where,
         excerpt(label.text), excerpt(label.other_spelling));
  }
  const auto is_fraction = [&](Index place) {
    return std::fmod(labels[place].number.value_or(0), 1) != 0;
  };
  const bool numbers =
      std::ranges::all_of(kept, [&](Index place) { return labels[place].number.has_value(); });
  if (kept.size() > 2 && ((numbers && std::ranges::any_of(kept, is_fraction)) ||
                          2 * std::ssize(kept) > std::max<Index>(table.data.rows(), 20))) {
    warn("{}: the {} labels of its {} rows look like measurements, not classes{}", label_file(spec),
         kept.size(), table.data.rows(), other_column(table, spec.source));
  }
  return mapping;
}

// Drops the rows whose target becomes NaN.
template <class Map>
void map_targets(Dataset& data, const std::string& file, Map map) {
  std::vector<bool> kept(data.rows());
  for (Index row = 0; row < data.rows(); ++row) {
    data.targets[row] = map(data.targets[row]);
    kept[row] = !std::isnan(data.targets[row]);
  }
  if (contains(kept, false)) keep_rows(data, kept);
  if (data.rows() == 0) fail("{} has no row with a label of problem.classes; list others", file);
}

std::vector<double> test_mapping(const Labels& labels, const Labels& training,
                                 const Mapping& mapping, const ProblemSpec& spec) {
  std::vector<double> targets(labels.size(), NAN);
  const std::vector<std::optional<Index>> matches = training.match(labels);
  for (Index place = 0; place < labels.size(); ++place) {
    if (const std::optional<Index> known = matches[place]) {
      targets[place] = mapping.targets[*known];
    } else if (spec.classes.empty()) {
      fail(
          "{}: the test set has the label {}, which {} lacks; mend it, or list the labels to keep "
          "in problem.classes. The training labels are {}",
          labels[place].where, excerpt(labels[place].text), label_file(spec),
          training.listed(training.sorted()));
    }
  }
  return targets;
}

// Applies `problem.classes` to an objective whose targets are numbers, not labels.
void keep_values(const ProblemSpec& spec, Dataset& training, Dataset* test) {
  std::set<double> values;
  for (const std::string& name : spec.classes) {
    const double value = parse_number(name).value_or(parse_truth(name).value_or(NAN));
    if (!contains(training.targets, value)) {
      fail("{} has no target {}; list in problem.classes only targets that it has",
           label_file(spec), excerpt(name));
    }
    values.insert(value);
  }
  const auto keep = [&](double target) { return values.contains(target) ? target : NAN; };
  map_targets(training, spec.data.name(), keep);
  if (test != nullptr) map_targets(*test, spec.test.name(), keep);
}

}  // namespace

std::string assign_classes(const ProblemSpec& spec, Table& training, Table* test) {
  const DataSource& source = spec.source;
  if (!source.has_labels()) {
    if (!spec.classes.empty())
      keep_values(spec, training.data, test != nullptr ? &test->data : nullptr);
    return "";
  }
  const Places kept = spec.classes.empty()
                          ? training.labels.sorted()
                          : named_labels(training.labels, spec.classes, "classes", spec);
  if (kept.size() < 2) {
    fail("{}: every row{} has the same label, and this objective needs two classes{}",
         label_file(spec), spec.classes.empty() ? "" : " that is kept",
         spec.classes.empty() ? other_column(training, source) : "; list more in problem.classes");
  }
  const bool binary = source.kind == Targets::binary;
  const Mapping mapping =
      binary ? two_classes(training, kept, spec) : many_classes(training, kept, spec);
  if (const std::string twins = training.labels.near_twins(training.labels.sorted());
      !twins.empty())
    warn("{}, and are two labels; if they are one, spell them alike", twins);
  const auto apply = [&](Table& table, const std::string& file,
                         const std::vector<double>& targets) {
    table.data.classes = binary ? 0 : std::ssize(kept);
    map_targets(table.data, file, [&](double place) { return targets[static_cast<Index>(place)]; });
  };
  apply(training, spec.data.name(), mapping.targets);
  if (test != nullptr)
    apply(*test, spec.test.name(), test_mapping(test->labels, training.labels, mapping, spec));
  return mapping.told;
}

}  // namespace qdgd
