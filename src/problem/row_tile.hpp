#pragma once

#include <algorithm>
#include <array>

#include "numerics/singles.hpp"
#include "problem/agent_data.hpp"

namespace qdgd {

// Some of an agent's rows, as the first layer's input.
class RowTile {
 public:
  static constexpr Index kRows = 32;

  // `room` is for `expand`.
  RowTile(const Samples& rows, Index first, Matrix& room)
      : data_(AgentData::table(rows)),
        room_(room),
        first_(first),
        count_(std::min(kRows, rows.size() - first)),
        is_batch_(AgentData::is_batch(rows)) {
    for (Index r = 0; r < count_; ++r) rows_[r] = AgentData::table_row(rows, first + r);
    for (Index r = 0; data_.is_compact() && r < count_; ++r) data_.compact.prefetch(rows_[r]);
  }

  Index first() const { return first_; }
  Index count() const { return count_; }
  Index label(Index r) const { return static_cast<Index>(data_.targets[rows_[r]]); }

  // For dense rows.
  void round_into(Singles& singles) const {
    if (!data_.is_compact()) singles.assign(dense());
    for (Index r = 0; data_.is_compact() && r < count_; ++r)
      data_.compact.read(rows_[r], singles[r]);
  }

  // Comes before the next two.
  void expand() const {
    if (!data_.is_compact()) return;
    if (room_.rows().count() == 0) room_ = Matrix(kRows, data_.dimension);
    for (Index r = 0; r < count_; ++r) data_.compact.read(rows_[r], room_.rows()[r].data());
  }

  void products(const Strided& weights, Rows outputs) const {
    const auto n = static_cast<std::size_t>(data_.dimension);
    if (!data_.is_sparse())
      return kernels().pair_products(dense(), weights, data_.dimension,
                                     {outputs.data(), outputs.width(), 1});
    for (Index p = 0; p < weights.count; ++p) {
      const double shift = data_.shift_dot({weights[p], n});
      for (Index r = 0; r < count_; ++r)
        outputs[r][p] = data_.stored_dot(rows_[r], {weights[p], n}) - shift;
    }
  }

  // The first tile sets the sums, and the others add to them.
  void combine(Rows slopes, const Sums& sums) const {
    const Index n = data_.dimension;
    if (!data_.is_sparse())
      return kernels().combine_rows({slopes.data(), slopes.width(), 1}, dense(), n, first_ > 0,
                                    sums);
    for (Index p = 0; p < sums.count; ++p) {
      const std::span<double> sum(sums[p], n);
      if (first_ == 0) std::fill(sum.begin(), sum.end(), 0.0);
      double total = 0;
      for (Index r = 0; r < count_; ++r) {
        data_.add_stored(rows_[r], slopes[r][p], sum);
        total += slopes[r][p];
      }
      data_.subtract_shift(total, sum);
    }
  }

 private:
  Strided dense() const {
    if (data_.is_compact()) return {room_.rows().data(), count_, data_.dimension};
    return is_batch_ ? Strided{data_.values.data(), count_, data_.dimension, rows_.data()}
                     : Strided{data_.dense()[rows_[0]].data(), count_, data_.dimension};
  }

  const Dataset& data_;
  Matrix& room_;
  Index first_;
  Index count_;
  bool is_batch_;
  std::array<Index, kRows> rows_;
};

}  // namespace qdgd
