#include "numerics/compact_rows.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <optional>

#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

std::optional<NumberType> narrowest_type(Rows rows, NumberType least) {
  if (least == NumberType::uint8 && kernels().all_whole(rows.data(), rows.size(), 0, 255))
    return least;
  if (least <= NumberType::int16 && kernels().all_whole(rows.data(), rows.size(), -32768, 32767))
    return NumberType::int16;
  if (!kernels().all_within(rows.data(), rows.size(), std::numeric_limits<float>::max())) return {};
  Index changed = 0;
  for (const double value : rows) changed += static_cast<float>(value) != value ? 1 : 0;
  return changed == 0 ? std::optional(NumberType::float32) : std::nullopt;
}

template <class T>
void convert(ConstRows rows, void* to) {
  std::transform(rows.begin(), rows.end(), static_cast<T*>(to),
                 [](double value) { return static_cast<T>(value); });
}

}  // namespace

bool CompactRows::append(Rows rows, Index total) {
  const std::optional<NumberType> type = narrowest_type(rows, type_);
  if (!type) return false;
  if (empty() || type != type_) {
    CompactRows wider;
    wider.type_ = *type;
    wider.width_ = rows.width();
    wider.bytes_.reserve(total * wider.row_bytes());
    Pulse pulse;
    for (Index row = 0; row < count(); ++row, pulse(width_)) wider.store({(*this)[row], 1, width_});
    *this = std::move(wider);
  }
  store(rows);
  return true;
}

void CompactRows::store(ConstRows rows) {
  const std::size_t end = bytes_.size();
  bytes_.resize(end + rows.count() * row_bytes());
  (type_ == NumberType::uint8   ? convert<std::uint8_t>
   : type_ == NumberType::int16 ? convert<std::int16_t>
                                : convert<float>)(rows, &bytes_[end]);
}

void CompactRows::finish(double divisor, bool intercept) {
  divisor_ = divisor;
  intercept_ = intercept;
  last_row_ = -1;
}

void CompactRows::read(Index row, double* values) const {
  kernels().expand(at(row), values);
  if (intercept_) values[width_] = 1;
}

void CompactRows::read(Index row, float* values) const {
  kernels().expand_to_singles(at(row), values);
  if (intercept_) values[width_] = 1;
}

const double* CompactRows::operator[](Index row) const {
  if (row != last_row_) {
    last_.resize(width_ + 1);
    read(last_row_ = row, last_.data());
  }
  return last_.data();
}

// The processor follows on by itself through a long row.
void CompactRows::prefetch(Index row) const {
  for (Index k = 0; k < std::min<Index>(row_bytes(), 1024); k += 64)
    __builtin_prefetch(&bytes_[row * row_bytes() + k]);
}

CompactRows CompactRows::picked(std::span<const Index> rows) const {
  CompactRows part;
  part.type_ = type_;
  part.width_ = width_;
  part.finish(divisor_, intercept_);
  const Index size = row_bytes();
  require_memory(static_cast<double>(std::ssize(rows) * size), "sharing out the table",
                 "use fewer rows or features");
  part.bytes_.resize(rows.size() * size);
  Pulse pulse;
  for (Index k = 0; k < std::ssize(rows); ++k, pulse(width_))
    std::memcpy(&part.bytes_[k * size], &bytes_[rows[k] * size], size);
  return part;
}

void CompactRows::keep_first(Index rows) {
  bytes_.resize(rows * row_bytes());
  release_tail(bytes_);
  last_row_ = -1;
}

}  // namespace qdgd
