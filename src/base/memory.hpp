#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <string>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

// Bytes that this process could still take: the least of what the machine, the control group
// and the resource limits leave. `sharers` processes draw on the first two.
double available_memory(int sharers = 1);

// Refuses the input if `what` would not fit. Call it before allocating.
void require_memory(double bytes, const std::string& what, const std::string& mend,
                    int sharers = 1);

// Aligned to a cache line, and to a huge page when large. Release it with std::free.
void* allocate_aligned(std::size_t bytes);

// Leaves elements uninitialised, so that room reserved for a worst case costs no resident memory.
template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* data, std::size_t /*count*/) { std::free(data); }
  void construct(T* /*element*/) {}
  bool operator==(const BufferAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

// Gives the system back the whole pages among these bytes.
void release_pages(void* first, std::size_t bytes);

// Moving to a smaller buffer would hold the numbers twice, so the spare pages are dropped instead.
template <class T>
void release_tail(Buffer<T>& buffer) {
  release_pages(buffer.data() + buffer.size(), (buffer.capacity() - buffer.size()) * sizeof(T));
}

// Asks early for rows that will be needed after some other work.
inline void prefetch(ConstRows rows) {
  for (Index k = 0; k < rows.size(); k += 8) __builtin_prefetch(rows.data() + k);
}

// Rows that own their numbers, zero at first.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index count, Index width) : values_(count * width, 0.0), count_(count), width_(width) {}

  Rows rows() { return {values_.data(), count_, width_}; }
  ConstRows rows() const { return {values_.data(), count_, width_}; }
  Rows slice(Index first, Index count) { return rows().slice(first, count); }
  Rows top(Index count) { return slice(0, count); }
  void clear() { std::fill(values_.begin(), values_.end(), 0.0); }

 private:
  Buffer<double> values_;
  Index count_ = 0;
  Index width_ = 0;
};

}  // namespace qdgd
