#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

namespace qdgd {

using Index = std::ptrdiff_t;
using AgentId = std::uint32_t;

// A view of `count` rows of `width` numbers, stored one after another. A row is usually an agent.
template <class T>
class RowsView {
 public:
  RowsView() = default;
  RowsView(T* data, Index count, Index width) : data_(data), count_(count), width_(width) {}
  template <class U, class = std::enable_if_t<std::is_same_v<const U, T>>>
  RowsView(RowsView<U> rows) : RowsView(rows.data(), rows.count(), rows.width()) {}

  T* data() const { return data_; }
  Index count() const { return count_; }
  Index width() const { return width_; }
  Index size() const { return count_ * width_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size(); }

  std::span<T> operator[](Index row) const {
    return {data_ + row * width_, static_cast<std::size_t>(width_)};
  }
  RowsView slice(Index first, Index count) const { return {data_ + first * width_, count, width_}; }

 private:
  T* data_ = nullptr;
  Index count_ = 0;
  Index width_ = 0;
};

using Rows = RowsView<double>;
using ConstRows = RowsView<const double>;

// The inner product, rounded the same way at any address and on any processor. Use it in place of
// Eigen's reductions, whose rounding depends on where an agent sits in memory.
double dot(std::span<const double> a, std::span<const double> b);

// Of a model's tensors, which x holds one after another, each row by row.
using Shapes = std::vector<std::vector<Index>>;

}  // namespace qdgd
