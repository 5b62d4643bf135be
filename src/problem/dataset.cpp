#include "problem/dataset.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "base/heartbeat.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

// Where an interleaved row's target is. Its features start at the same lane, a group apart.
std::optional<Index> interleaved_place(const Dataset& data, Index row) {
  if (data.interleaved_agents == 0 || row >= data.offsets[data.interleaved_agents]) return {};
  const Index rows = data.offsets[1];
  const Index agent = row / rows;
  return (agent / kGroup * rows + row % rows) * kGroup + agent % kGroup;
}

// A dense row's features, gathered into `room` if they are interleaved.
const double* dense_row(const Dataset& data, Index row, std::array<double, kShortRow>& room) {
  if (data.is_compact()) return data.compact[row];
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
      4 * columns.size() + compact.bytes());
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

void choose_storage(Dataset& data) {
  if (3 * std::ssize(data.values) >= data.rows() * data.dimension) make_dense(data);
}

void make_compact(Dataset& data) {
  if (data.is_sparse() || data.is_compact() || data.dimension <= kShortRow) return;
  const Rows rows(data.values.data(), data.rows(), data.dimension);
  Pulse pulse;
  for (Index row = 0; row < rows.count(); ++row, pulse(rows.width())) {
    if (data.compact.append(rows.slice(row, 1), rows.count())) continue;
    data.compact = {};
    return;
  }
  data.values = Buffer<double>();
}

void make_dense(Dataset& data) {
  if (!data.is_sparse() && !data.is_compact()) return;
  Dataset dense{.dimension = data.dimension, .classes = data.classes};
  dense.values.reserve(data.rows() * (data.dimension + 1));  // with room for an intercept
  dense.values.resize(data.rows() * data.dimension);
  const Rows rows(dense.values.data(), data.rows(), data.dimension);
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row) {
    pulse(data.dimension);
    data.write_dense(row, rows[row]);
  }
  dense.targets = std::move(data.targets);
  dense.owners = std::move(data.owners);
  data = std::move(dense);
}

void make_sparse(Dataset& data) {
  if (data.is_sparse()) return;
  widen(data);
  Buffer<Index> starts{0};
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row) {
    pulse(data.dimension);
    for (Index j = 0; j < data.dimension; ++j) {
      const double value = data.values[row * data.dimension + j];
      if (value == 0) continue;
      data.values[data.columns.size()] = value;
      data.columns.push_back(static_cast<std::int32_t>(j));
    }
    starts.push_back(std::ssize(data.columns));
  }
  data.values.resize(data.columns.size());
  data.starts = std::move(starts);
  release_spare_room(data);
}

void keep_rows(Dataset& data, const std::vector<bool>& kept) {
  Index rows = 0;
  Index entries = 0;
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row) {
    if (!kept[row]) continue;
    const Index first = data.start(row);
    const Index count = data.start(row + 1) - first;
    pulse(count + 1);
    if (data.is_compact()) {
      if (row != rows) std::ranges::copy(data.compact.raw()[row], data.compact.raw()[rows].begin());
    } else if (first != entries) {
      std::copy_n(data.values.data() + first, count, data.values.data() + entries);
      if (data.is_sparse())
        std::copy_n(data.columns.data() + first, count, data.columns.data() + entries);
    }
    if (data.is_sparse()) data.starts[rows] = entries;
    if (!data.owners.empty()) data.owners[rows] = data.owners[row];
    data.targets[rows++] = data.targets[row];
    entries += count;
  }
  data.is_compact() ? data.compact.keep_first(rows) : data.values.resize(entries);
  data.targets.resize(rows);
  if (!data.owners.empty()) data.owners.resize(rows);
  if (data.is_sparse()) {
    data.columns.resize(entries);
    data.starts.resize(rows + 1);
    data.starts.back() = entries;
  }
  release_spare_room(data);
}

void release_spare_room(Dataset& data) {
  release_tail(data.values);
  release_tail(data.columns);
}

}  // namespace qdgd
