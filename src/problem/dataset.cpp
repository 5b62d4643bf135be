#include "problem/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

// Calls visit(column, value) for each stored entry.
template <class Visit>
void for_each_entry(Dataset& data, Visit visit) {
  for (Index k = 0; k < std::ssize(data.values); ++k) {
    visit(data.is_sparse() ? data.columns[k] : k % data.dimension, data.values[k]);
  }
}

struct Column {
  double mean = 0;
  double deviation = 0;
  double low = INFINITY;
  double high = -INFINITY;
  Index stored = 0;

  // A power of two near the largest magnitude: in this unit no square overflows or vanishes.
  double unit() const { return std::ldexp(1.0, std::ilogb(std::max({-low, high, 1e-300}))); }
};

std::vector<Column> describe_columns(Dataset& data) {
  const auto rows = static_cast<double>(data.rows());
  std::vector<Column> columns(data.dimension);
  for_each_entry(data, [&](Index j, double value) {
    columns[j].mean += value;
    columns[j].low = std::min(columns[j].low, value);
    columns[j].high = std::max(columns[j].high, value);
    ++columns[j].stored;
  });
  std::vector<double> units;
  units.reserve(columns.size());
  for (Column& column : columns) {
    column.mean /= rows;
    units.push_back(column.unit());
  }
  for_each_entry(data, [&](Index j, double value) {
    columns[j].deviation += std::pow((value - columns[j].mean) / units[j], 2);
  });
  for (Column& column : columns) {
    const auto zeros = static_cast<double>(data.rows() - column.stored);
    const double squares = column.deviation + zeros * std::pow(column.mean / column.unit(), 2);
    column.deviation =
        zeros == 0 && column.low == column.high ? 0 : column.unit() * std::sqrt(squares / rows);
  }
  return columns;
}

// Where an interleaved row's target is. Its features start at the same lane, a group apart.
std::optional<Index> interleaved_place(const Dataset& data, Index row) {
  if (data.interleaved_agents == 0 || row >= data.offsets[data.interleaved_agents]) return {};
  const Index rows = data.offsets[1];
  const Index agent = row / rows;
  return (agent / kGroup * rows + row % rows) * kGroup + agent % kGroup;
}

// A dense row's features, gathered into `room` if they are interleaved.
const double* dense_row(const Dataset& data, Index row, std::array<double, kShortRow>& room) {
  const std::optional<Index> place = interleaved_place(data, row);
  if (!place) return data.dense()[row].data();
  const double* first = &data.values[*place / kGroup * kGroup * data.dimension + *place % kGroup];
  for (Index j = 0; j < data.dimension; ++j) room[j] = first[j * kGroup];
  return room.data();
}

// Turns each run of kGroup by `width` numbers into `width` by kGroup.
void transpose_groups(double* values, Index groups, Index width) {
  std::vector<double> before(kGroup * width);
  for (double* group = values; group != values + groups * kGroup * width; group += kGroup * width) {
    std::copy_n(group, before.size(), before.begin());
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < kGroup; ++i) group[j * kGroup + i] = before[i * width + j];
    }
  }
}

}  // namespace

double Dataset::target(Index row) const {
  return targets[interleaved_place(*this, row).value_or(row)];
}

void interleave(Dataset& data) {
  constexpr Index kMostRows = 1 << 12;  // bounds the room to transpose in
  const Index agents = std::ssize(data.offsets) - 1;
  const Index rows = data.offsets[1];
  if (data.is_sparse() || data.dimension > kShortRow || rows > kMostRows) return;
  Index alike = 0;
  while (alike < agents && data.offsets[alike + 1] - data.offsets[alike] == rows) ++alike;
  transpose_groups(data.values.data(), alike / kGroup, rows * data.dimension);
  transpose_groups(data.targets.data(), alike / kGroup, rows);
  data.interleaved_agents = alike / kGroup * kGroup;
}

double Dataset::bytes() const {
  return static_cast<double>(
      8 * (values.size() + targets.size() + starts.size() + shift.size() + offsets.size()) +
      4 * columns.size());
}

double Dataset::stored_dot(Index row, std::span<const double> x) const {
  std::array<double, kShortRow> room;
  if (!is_sparse()) return kernels().dot(dense_row(*this, row, room), x.data(), dimension);
  const Index first = starts[row];
  return kernels().sparse_dot(values.data() + first, columns.data() + first,
                              starts[row + 1] - first, x.data());
}

void Dataset::add_stored(Index row, double factor, std::span<double> sum) const {
  std::array<double, kShortRow> room;
  if (!is_sparse())
    return kernels().add_scaled(dense_row(*this, row, room), dimension, factor, sum.data());
  const Index first = starts[row];
  kernels().sparse_add(values.data() + first, columns.data() + first, starts[row + 1] - first,
                       factor, sum.data());
}

void Dataset::write_dense(Index row, std::span<double> features) const {
  for (Index j = 0; j < dimension; ++j) features[j] = shift.empty() ? 0 : -shift[j];
  add_stored(row, 1, features);
}

double scale_ratio(Dataset& data) {
  std::vector<double> largest(data.dimension);
  for_each_entry(
      data, [&](Index j, double value) { largest[j] = std::max(largest[j], std::abs(value)); });
  std::erase(largest, 0.0);
  if (largest.empty()) return 1;
  // Among many sparse columns some are small by chance, so a typical one stands for them.
  const auto small = largest.begin() + (data.is_sparse() ? std::ssize(largest) / 2 : 0);
  std::nth_element(largest.begin(), small, largest.end());
  return *std::max_element(largest.begin(), largest.end()) / *small;
}

void standardize(Dataset& data) {
  const std::vector<Column> columns = describe_columns(data);
  const auto scaled = [&](Index j, double value) {
    return columns[j].deviation > 0 ? value / columns[j].deviation : 0;
  };
  for_each_entry(data, [&](Index j, double& value) {
    value = scaled(j, data.is_sparse() ? value : value - columns[j].mean);
  });
  if (!data.is_sparse()) return;
  data.shift.resize(data.dimension);
  for (Index j = 0; j < data.dimension; ++j) data.shift[j] = scaled(j, columns[j].mean);
}

void add_intercept(Dataset& data) {
  const Index rows = data.rows();
  const auto start = [&](Index row) {
    return data.is_sparse() ? data.starts[row] : row * data.dimension;
  };
  data.values.resize(data.values.size() + rows);
  if (data.is_sparse()) data.columns.resize(data.values.size());
  // From the back, each row moves up by the ones that are inserted before it.
  for (Index row = rows - 1; row >= 0; --row) {
    const Index end = start(row + 1);
    for (Index k = end - 1; k >= start(row); --k) {
      data.values[k + row] = data.values[k];
      if (data.is_sparse()) data.columns[k + row] = data.columns[k];
    }
    data.values[end + row] = 1;
    if (data.is_sparse()) {
      data.columns[end + row] = static_cast<std::int32_t>(data.dimension);
      data.starts[row + 1] += row + 1;
    }
  }
  ++data.dimension;
  if (!data.shift.empty()) data.shift.push_back(0);
}

void choose_storage(Dataset& data) {
  if (!data.is_sparse() || 3 * std::ssize(data.values) < data.rows() * data.dimension) return;
  Dataset dense{.dimension = data.dimension};
  dense.values.resize(data.rows() * data.dimension);
  const Rows rows(dense.values.data(), data.rows(), data.dimension);
  for (Index row = 0; row < data.rows(); ++row) data.write_dense(row, rows[row]);
  dense.targets = std::move(data.targets);
  data = std::move(dense);
}

}  // namespace qdgd
