#pragma once

#include <span>
#include <stdexcept>
#include <vector>

#include "base/bit_stream.hpp"
#include "base/memory.hpp"

namespace qdgd {

// A round's messages of a stream's first rows, which other ranks may need. Each is encoded once.
class Outbox {
 public:
  Outbox(Index rows, Index most_bits)
      : bytes_(bytes_for(rows * most_bits) + BitWriter::kSlack), starts_(rows + 1) {}

  Index rows() const { return std::ssize(starts_) - 1; }
  void clear() { writer_ = BitWriter(bytes_.data()); }

  // The rows are written in order, and `end_rows` is then given the lengths that were counted.
  BitWriter& writer() { return writer_; }
  void end_rows(Index first, Index count, const std::int64_t* lengths) {
    for (Index i = 0; i < count; ++i) starts_[first + i + 1] = starts_[first + i] + lengths[i];
    if (starts_[first + count] != writer_.bits())
      throw std::logic_error("a message's length is not what was counted");
  }

  // Rows that adjoin are copied as one.
  void copy(std::span<const std::uint32_t> rows, BitWriter& to) const {
    const std::span<const std::uint8_t> written(bytes_.data(), bytes_for(writer_.bits()));
    for_each_run(rows, [&](Index first, Index count) {
      BitReader(written, starts_[first]).copy_to(to, starts_[first + count] - starts_[first]);
    });
  }

  // Calls visit(first, count) for each run of consecutive numbers.
  template <class Visit>
  static void for_each_run(std::span<const std::uint32_t> rows, Visit visit) {
    for (std::size_t first = 0, end = 1; first < rows.size(); ++end) {
      if (end < rows.size() && rows[end] == rows[end - 1] + 1) continue;
      visit(rows[first], static_cast<Index>(end - first));
      first = end;
    }
  }

 private:
  Buffer<std::uint8_t> bytes_;
  BitWriter writer_;
  std::vector<Index> starts_;
};

}  // namespace qdgd
