#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "kernels/kernels.hpp"
#include "problem/preparation.hpp"

namespace qdgd {
namespace {

// A power of two near a magnitude: in this unit no square overflows or vanishes.
double unit_near(double magnitude) {
  return std::ldexp(1.0, std::ilogb(std::max(magnitude, 1e-300)));
}

struct Moments {
  std::vector<double> means;
  std::vector<double> deviations;  // of the population; 0 for a constant column
};

// Every sum is over the rows in order, which stored results depend on.
Moments column_moments(Dataset& data, const ProblemSpec& spec, const Features& features) {
  constexpr double kRounding = 64 * std::numeric_limits<double>::epsilon();
  const Index n = data.dimension;
  const auto rows = static_cast<double>(data.rows());
  std::vector<double> means(n);
  std::vector<double> lows(n, INFINITY);
  std::vector<double> highs(n, -INFINITY);
  for_each_entry(data, [&](Index j, double value) {
    means[j] += value;
    lows[j] = value < lows[j] ? value : lows[j];
    highs[j] = value > highs[j] ? value : highs[j];
  });
  std::vector<double> units(n);
  for (Index j = 0; j < n; ++j) {
    means[j] /= rows;
    units[j] = unit_near(std::max(-lows[j], highs[j]));
  }
  std::vector<double> squares(n);
  for_each_entry(data, [&](Index j, double value) {
    const double distance = (value - means[j]) / units[j];
    squares[j] += distance * distance;
  });
  std::vector<double> zeros(n, data.is_sparse() ? rows : 0);
  for (const std::int32_t column : data.columns) --zeros[column];
  for (Index j = 0; j < n; ++j) {
    const double mean = means[j] / units[j];
    const double sum = squares[j] + zeros[j] * (mean * mean);
    // 0.3 and 0.1 + 0.2 are one value.
    const bool constant = zeros[j] == 0 && highs[j] - lows[j] <= kRounding * units[j];
    if (constant && highs[j] > lows[j]) {
      warn(
          "{}: {} varies only in its last digits, and is standardized to 0; if those matter, "
          "subtract its mean first",
          spec.size_key, features.label(j));
    }
    squares[j] = constant ? 0 : units[j] * std::sqrt(sum / rows);
  }
  return {std::move(means), std::move(squares)};
}

// A column that is constant in training becomes 0.
void standardize(Dataset& data, const Moments& moments) {
  const auto scaled = [&](Index j, double value) {
    return moments.deviations[j] > 0 ? value / moments.deviations[j] : 0;
  };
  if (!data.is_sparse()) {
    return for_each_entry(
        data, [&](Index j, double& value) { value = scaled(j, value - moments.means[j]); });
  }
  for_each_entry(data, [&](Index j, double& value) { value = scaled(j, value); });
  data.shift.resize(data.dimension);
  for (Index j = 0; j < data.dimension; ++j) data.shift[j] = scaled(j, moments.means[j]);
}

// A column that hardly varies in training, as one of rounding errors around 0, blows other rows up.
void warn_of_far_values(Dataset& held, const Moments& moments, const ProblemSpec& spec,
                        const Features& features) {
  constexpr double kMostDeviations = 1e5;
  for_each_entry(held, [&, warned = false](Index j, double value) mutable {
    const double deviation = moments.deviations[j];
    const double distance = std::abs(value - moments.means[j]);
    if (!(deviation > 0 && distance > kMostDeviations * deviation) || std::exchange(warned, true))
      return;
    warn(
        "{}: {} varies by only {:.1e} in the training rows, and a row that is not trained on is "
        "{:.0e} times that from their mean, "
        "so standardizing makes its score meaningless; mend that row, or leave the column out with "
        "problem.exclude",
        spec.size_key, features.label(j), deviation, distance / deviation);
  });
}

void divide(std::span<double> values, double divisor) {
  for (double& value : values) value /= divisor;
}

// A row of zeros stays.
void normalize(std::span<double> row) {
  const auto squares = [&] { return kernels().dot(row.data(), row.data(), std::ssize(row)); };
  double sum = squares();
  if (!(sum > 1e-200 && sum < 1e200)) {
    double largest = 0;
    for (const double value : row) largest = std::max(largest, std::abs(value));
    if (largest == 0) return;
    divide(row, unit_near(largest));
    sum = squares();
  }
  divide(row, std::sqrt(sum));
}

// Compact rows stay as they are, and are scaled as they are read.
std::vector<double> finish_compact_rows(Dataset& data, double scale, bool intercept) {
  data.compact.finish(scale, intercept);
  data.dimension += intercept ? 1 : 0;
  std::vector<double> largest(data.dimension);
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row, pulse(data.dimension)) {
    std::transform(largest.begin(), largest.end(), data.compact[row], largest.begin(),
                   [](double most, double value) { return std::max(most, std::abs(value)); });
  }
  return largest;
}

// The steps that need one row alone, in one pass. Returns each column's largest magnitude.
std::vector<double> finish_rows(Dataset& data, double scale, const ProblemSpec& spec) {
  if (spec.traits.targets == Targets::classes && !spec.normalize) make_compact(data);
  if (data.is_compact() && !spec.normalize) return finish_compact_rows(data, scale, spec.intercept);
  std::vector<double> largest(widen(data).dimension);
  if (spec.intercept) {
    data.values.reserve(data.values.size() + data.rows());
    data.values.resize(data.values.size() + data.rows());
    if (data.is_sparse()) data.columns.resize(data.values.size());
  }
  Pulse pulse;
  // From the back, as each row moves up by the ones that are inserted before it.
  for (Index row = data.rows() - 1; row >= 0; --row) {
    const Index first = data.start(row);
    const Index count = data.start(row + 1) - first;
    const std::span<double> values(data.values.data() + first, count);
    pulse(count + 1);
    if (scale != 1) divide(values, scale);
    if (spec.normalize) normalize(values);
    for_each_in_row(data, row, [&](Index j, double value) {
      largest[j] = std::abs(value) > largest[j] ? std::abs(value) : largest[j];
    });
    if (!spec.intercept) continue;
    std::memmove(values.data() + row, values.data(), values.size_bytes());
    data.values[first + count + row] = 1;
    if (!data.is_sparse()) continue;
    std::int32_t* columns = data.columns.data() + first;
    std::memmove(columns + row, columns, count * sizeof(std::int32_t));
    columns[count + row] = static_cast<std::int32_t>(data.dimension);
    data.starts[row + 1] += row + 1;
  }
  if (!spec.intercept) return largest;
  ++data.dimension;
  largest.push_back(1);
  if (!data.shift.empty()) data.shift.push_back(0);
  return largest;
}

double scale_ratio(std::vector<double> largest, bool sparse) {
  std::erase(largest, 0.0);
  if (largest.empty()) return 1;
  // Among many sparse columns some are small by chance, so a typical one stands for them.
  const auto small = largest.begin() + (sparse ? std::ssize(largest) / 2 : 0);
  std::nth_element(largest.begin(), small, largest.end());
  return *std::max_element(largest.begin(), largest.end()) / *small;
}

void store_densely(Dataset& data, const std::string& what, const char* mend) {
  if (!data.is_sparse()) return;
  require_memory(8 * static_cast<double>(data.rows()) * static_cast<double>(data.dimension + 1),
                 what, mend);
  make_dense(data);
}

}  // namespace

double prepare(const ProblemSpec& spec, Dataset& training, const std::vector<Dataset*>& held,
               const Features& features) {
  // Centred rows of length 1 would each need a shift of their own.
  if (spec.standardize && spec.normalize) {
    store_densely(training, spec.size_key + ": the table, which centring makes dense,",
                  "leave out problem.standardize or problem.normalize");
  }
  std::vector<Dataset*> sets{&training};
  for (Dataset* test : held) {
    sets.push_back(test);
    training.is_sparse() ? make_sparse(*test)
                         : store_densely(*test, "the test set", "use fewer test rows");
  }
  if (spec.standardize) {
    for (Dataset* set : sets) {
      if (spec.scale != 1)
        for_each_entry(*set, [scale = spec.scale](Index /*j*/, double& value) { value /= scale; });
    }
    const Moments moments = column_moments(training, spec, features);
    for (Dataset* test : held) warn_of_far_values(*test, moments, spec, features);
    for (Dataset* set : sets) standardize(*set, moments);
  }
  const double scale = spec.standardize ? 1 : spec.scale;
  for (Dataset* test : held) finish_rows(*test, scale, spec);
  return scale_ratio(finish_rows(training, scale, spec), training.is_sparse());
}

}  // namespace qdgd
