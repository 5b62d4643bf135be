#pragma once

#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/pack.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

// Dense rows in the narrowest type that loses nothing. They are scaled as they are read, and so
// give the bits that doubles would.
class CompactRows {
 public:
  bool empty() const { return width_ == 0; }
  Index count() const { return empty() ? 0 : std::ssize(bytes_) / row_bytes(); }
  Index bytes() const { return std::ssize(bytes_); }

  // Adds rows, of `total` in all, and moves to a wider type if they need it. False, with nothing
  // added, if they need doubles.
  bool append(Rows rows, Index total);
  // From now on a row is its numbers over the divisor, and then a 1 if there is an intercept.
  void finish(double divisor, bool intercept);

  void read(Index row, double* values) const;
  void read(Index row, float* values) const;
  // As `read`, until the next call. Asking for the same row again costs nothing.
  const double* operator[](Index row) const;
  void prefetch(Index row) const;

  CompactRows picked(std::span<const Index> rows) const;
  // For moving rows about, which `keep_first` must follow.
  RowsView<std::uint8_t> raw() { return {bytes_.data(), count(), row_bytes()}; }
  void keep_first(Index rows);

  QDGD_PACK(bytes_, type_, width_, divisor_, intercept_)

 private:
  Index row_bytes() const { return width_ << static_cast<int>(type_); }
  CompactRow at(Index row) const { return {&bytes_[row * row_bytes()], type_, width_, divisor_}; }
  void store(ConstRows rows);

  Buffer<std::uint8_t> bytes_;
  NumberType type_ = NumberType::uint8;
  Index width_ = 0;
  double divisor_ = 1;
  bool intercept_ = false;
  mutable std::vector<double> last_;
  mutable Index last_row_ = -1;
};

}  // namespace qdgd
