#include "problem/preparation.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// The encoded features of one that was read.
struct Encoded {
  Index first = 0;
  std::vector<Index> places;  // by category, from `first`; -1 for one that training lacks
  std::vector<double> means;  // one for each encoded feature
};

std::vector<Encoded> fit(const Features& features, Dataset& training, const std::string& file) {
  std::vector<std::vector<double>> sums(training.dimension, {0});  // of categories, their counts
  for (const auto& [feature, texts] : features.categories) sums[feature].assign(texts.size(), 0);
  std::vector<bool> coded(training.dimension);
  for (const auto& entry : features.categories) coded[entry.first] = true;
  std::vector<Index> present(training.dimension, training.rows());
  for_each_entry(training, [&](Index j, double value) {
    if (std::isnan(value)) {
      --present[j];
    } else if (coded[j]) {
      ++sums[j][static_cast<Index>(value)];
    } else {
      sums[j][0] += value;
    }
  });
  std::vector<Encoded> all;
  Index width = 0;
  for (Index j = 0; j < training.dimension; ++j) {
    if (present[j] == 0)
      fail("{}: {} has no value in any training row; leave it out with problem.exclude", file,
           features.label(j));
    Encoded& one = all.emplace_back(Encoded{width});
    for (const double sum : sums[j]) {
      if (coded[j]) one.places.push_back(sum > 0 ? std::ssize(one.means) : -1);
      if (!coded[j] || sum > 0) one.means.push_back(sum / static_cast<double>(present[j]));
    }
    width += std::ssize(one.means);
    if (2 * std::ssize(one.means) > std::max<Index>(present[j], 20)) {
      warn(
          "{}: {} has {} categories in {} rows, as names, dates or measurements would; if it is "
          "not a feature, leave it out with problem.exclude",
          file, features.label(j), one.means.size(), present[j]);
    }
  }
  return all;
}

// Sparse at first, since a feature may have as many categories as there are rows.
void expand(Dataset& data, const std::vector<Encoded>& encoded, const Features& features,
            const std::string& file) {
  const Index width = encoded.back().first + std::ssize(encoded.back().means);
  double entries = 0;
  for_each_entry(data, [&](Index j, double value) {
    entries += std::isnan(value) ? static_cast<double>(encoded[j].means.size()) : 1;
  });
  require_memory(12 * entries, file + ": the table with a feature for each category",
                 "leave out the columns with the most categories");
  if (width > limits::kDimension)
    fail("{}: its categories make {} features, past the limit of {}; leave some out", file, width,
         limits::kDimension);
  Buffer<double> values;
  Buffer<std::int32_t> columns;
  Buffer<Index> starts{0};
  const auto put = [&](Index column, double value) {
    if (value == 0) return;
    columns.push_back(static_cast<std::int32_t>(column));
    values.push_back(value);
  };
  Index unknown = 0;
  std::string example;
  for_each_entry(data, [&](Index j, double value) {
    const Encoded& one = encoded[j];
    if (std::isnan(value)) {
      for (Index k = 0; k < std::ssize(one.means); ++k) put(one.first + k, one.means[k]);
    } else if (one.places.empty()) {
      put(one.first, value);
    } else if (const Index place = one.places[static_cast<Index>(value)]; place >= 0) {
      put(one.first + place, 1);
    } else if (unknown++ == 0) {
      example = excerpt(features.categories.at(j)[static_cast<Index>(value)]) + " in " +
                features.label(j);
    }
    if (j + 1 == data.dimension) starts.push_back(std::ssize(values));
  });
  if (unknown > 0) {
    warn(
        "{}: {} values of rows that are not trained on, such as {}, are in no training row; they "
        "set none of their column's features",
        file, unknown, example);
  }
  data.dimension = width;
  data.values = std::move(values);
  data.columns = std::move(columns);
  data.starts = std::move(starts);
}

std::vector<std::string> encoded_names(const Features& features,
                                       const std::vector<Encoded>& encoded) {
  std::vector<std::string> names;
  for (Index j = 0; j < std::ssize(encoded); ++j) {
    const std::string name = features.names.empty() ? std::to_string(j + 1) : features.names[j];
    if (encoded[j].places.empty()) names.push_back(name);
    for (std::size_t k = 0; k < encoded[j].places.size(); ++k) {
      if (encoded[j].places[k] >= 0) names.push_back(name + "=" + features.categories.at(j)[k]);
    }
  }
  return names;
}

}  // namespace

std::string Features::label(Index feature) const {
  return names.empty() ? fmt::format("feature {}", feature + 1)
                       : "the column " + excerpt(names[feature]);
}

void encode(const ProblemSpec& spec, Features& features, Dataset& training,
            const std::vector<Dataset*>& held) {
  constexpr Index kSmallTable = 1 << 24;  // numbers
  if (features.categories.empty() && spec.source.missing != Missing::mean) return;
  const std::string file = spec.data.name();
  const std::vector<Encoded> encoded = fit(features, training, file);
  std::vector<Dataset*> sets = held;
  sets.push_back(&training);
  if (features.categories.empty()) {
    for (Dataset* set : sets)
      for_each_entry(*set, [&](Index j, double& value) {
        value = std::isnan(value) ? encoded[j].means[0] : value;
      });
    return;
  }
  for (Dataset* set : sets) expand(*set, encoded, features, file);
  // A small table is stored as the same numbers in a file would be, and so gives their bits.
  training.rows() * training.dimension <= kSmallTable ? make_dense(training)
                                                      : choose_storage(training);
  inform(fmt::format("{}: {} features, with one for each category of {} columns", file,
                     training.dimension, features.categories.size()));
  features.names = encoded_names(features, encoded);
}

}  // namespace qdgd
