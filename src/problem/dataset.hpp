#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/heartbeat.hpp"
#include "base/memory.hpp"
#include "base/pack.hpp"
#include "numerics/compact_rows.hpp"
#include "numerics/krylov.hpp"
#include "problem/problem_spec.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// Rows of features, each with a target: a whole table, or the part that one rank holds.
struct Dataset {
  Index dimension = 0;
  Buffer<double> values;  // row after row; when sparse, only the stored entries
  Buffer<double> targets;
  // When sparse, row r has the entries starts[r] to starts[r + 1], in ascending columns.
  Buffer<Index> starts;
  Buffer<std::int32_t> columns;
  // If not empty, every sparse row stands for itself minus this, so centring adds no entries.
  std::vector<double> shift;
  // Until it is split, if each row has an owner: its place among the owners, and then its agent.
  Buffer<double> owners;
  // Once split: agent i has the rows offsets[i] to offsets[i + 1].
  Buffer<Index> offsets;

  // After `interleave`: the first agents are stored in the groups of kernels.hpp.
  Index interleaved_agents = 0;
  // Under Targets::classes, the targets are 0 to classes - 1; a part may lack some. Otherwise 0.
  Index classes = 0;
  // In place of `values`, for a classifier's long dense rows that fit a narrower type.
  CompactRows compact;
  // Some training rows of all the agents, the same on every rank, for an objective that needs them.
  std::shared_ptr<const Dataset> sample;

  Index rows() const { return std::ssize(targets); }
  bool is_sparse() const { return !starts.empty(); }
  bool is_compact() const { return !compact.empty(); }
  ConstRows dense() const { return {values.data(), rows(), dimension}; }
  // Where a row's entries start in `values`, unless they are interleaved.
  Index start(Index row) const { return is_sparse() ? starts[row] : row * dimension; }
  double bytes() const;
  double target(Index row) const;

  // a'x and sum += factor a, for a row as it is stored: without the shift.
  double stored_dot(Index row, std::span<const double> x) const;
  void add_stored(Index row, double factor, std::span<double> sum) const;
  // What those two leave out: shift'x, and sum -= factor shift.
  double shift_dot(std::span<const double> x) const { return shift.empty() ? 0 : dot(shift, x); }
  void subtract_shift(double factor, std::span<double> sum) const {
    if (!shift.empty()) add_scaled(sum, -factor, shift);
  }
  void write_dense(Index row, std::span<double> features) const;

  QDGD_PACK(dimension, values, targets, starts, columns, shift, offsets, classes, compact)
};

// To dense doubles, to sparse rows, and to compact ones if they suit the table.
void make_dense(Dataset& data);
void make_sparse(Dataset& data);
void make_compact(Dataset& data);

// For all that works on `values` themselves.
inline Dataset& widen(Dataset& data) {
  if (data.is_compact()) make_dense(data);
  return data;
}

// Calls visit(column, value) for each stored entry of a row. The dense loop vectorises.
template <class Visit>
void for_each_in_row(Dataset& data, Index row, Visit visit) {
  double* values = data.values.data() + data.start(row);
  const Index count = data.start(row + 1) - data.start(row);
  if (data.is_sparse()) {
    const std::int32_t* columns = data.columns.data() + data.start(row);
    for (Index k = 0; k < count; ++k) visit(columns[k], values[k]);
  } else {
    for (Index j = 0; j < count; ++j) visit(j, values[j]);
  }
}

template <class Visit>
void for_each_entry(Dataset& data, Visit visit) {
  widen(data);
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row) {
    pulse(1 + data.start(row + 1) - data.start(row));
    for_each_in_row(data, row, visit);
  }
}

// Rearranges split data in place, if its rows are dense and short, for as many of the first agents
// as have equal numbers of them. Only the methods and the kernels can then find a row.
void interleave(Dataset& data);
// Stores a sparse table densely if a third of it is filled, where the dense kernels are faster.
void choose_storage(Dataset& data);
// Drops the other rows in place, and gives their memory back.
void keep_rows(Dataset& data, const std::vector<bool>& kept);
// Gives back the memory past the last row.
void release_spare_room(Dataset& data);

// The data of the given agents, out of `agents` in all. Each one's is a function of its id.
Dataset generate_data(const ProblemSpec& spec, std::uint64_t seed, Index agents,
                      std::span<const AgentId> ids);

}  // namespace qdgd
