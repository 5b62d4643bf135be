#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "compress/bit_stream.hpp"

// An arithmetic code in integers. Each symbol narrows an interval of [0, 1) to its own part, and
// the message is the shortest binary fraction that stays inside whatever bits follow it.
//
// The encoder and the decoder have the same `bit`, `raw` and `require`, so that one function can
// describe a code to both. They return the value, which the decoder does not need to be given.
namespace qdgd {

constexpr int kChanceBits = 30;
constexpr std::uint64_t kCertain = std::uint64_t{1} << kChanceBits;

// The 63 bits of the interval that follow those already shifted out.
class CodeInterval {
 public:
  static constexpr std::uint64_t kOne = std::uint64_t{1} << 63;

  std::uint64_t unit() const { return range_ >> kChanceBits; }

  // Takes [start, start + chance) of kCertain, for a chance below that. Returns the bits that this
  // shifts out, and leaves those bits, with any carry into earlier ones above them, in `out`.
  int narrow(std::uint64_t start, std::uint64_t chance, std::uint64_t& out) {
    const std::uint64_t low = low_ + unit() * start;
    const std::uint64_t range = unit() * chance;
    const int shift = __builtin_clzll(range) - 1;
    out = low >> (63 - shift);
    low_ = low << shift & (kOne - 1);
    range_ = range << shift;
    shifted_ += shift;
    return shift;
  }

  // The range is at least a half, so a half or else a quarter fits inside.
  int ending_bits() const { return (-low_ & (kOne / 2 - 1)) + kOne / 2 <= range_ ? 1 : 2; }
  std::uint64_t ending() const {
    return (low_ + (kOne >> ending_bits()) - 1) >> (63 - ending_bits());
  }
  Index bits() const { return shifted_ + ending_bits(); }

 private:
  std::uint64_t low_ = 0;
  std::uint64_t range_ = kOne;
  Index shifted_ = 0;
};

class RangeEncoder {
 public:
  // It only counts, unless it is given room for its words. It keeps no more than `most_bits`.
  explicit RangeEncoder(std::vector<std::uint64_t>* words = nullptr, Index most_bits = 0);

  void put(std::uint64_t start, std::uint64_t chance) {
    std::uint64_t out = 0;
    const int shift = interval_.narrow(start, chance, out);
    if (words_ != nullptr) keep(out, shift);
  }
  // Puts each in turn, up to the first with no chance. Returns how many it has put.
  Index put_all(const double* starts, const double* chances, Index count);

  // `chance` is that of `true`. The likelier value comes first: a message of such values alone
  // begins at 0, where it is cheapest to end.
  bool bit(bool value, std::uint64_t chance) {
    const bool likely = 2 * chance > kCertain;
    const std::uint64_t first = likely ? chance : kCertain - chance;
    value == likely ? put(0, first) : put(first, kCertain - first);
    return value;
  }
  // The low `width` bits of the value, at a bit each.
  std::uint64_t raw(std::uint64_t value, int width);
  // A message that breaks a model's rule has no code.
  bool require(bool holds) {
    has_code_ = has_code_ && holds;
    return holds;
  }

  bool has_code() const { return has_code_; }
  Index bits() const { return interval_.bits(); }
  void finish(BitWriter& writer);

 private:
  void keep(std::uint64_t out, int width);

  CodeInterval interval_;
  std::vector<std::uint64_t>* words_;  // of 32 bits each, under a carry into the word before
  Index most_words_;
  std::uint64_t pending_ = 0;
  int pending_bits_ = 0;
  bool has_code_ = true;
};

class RangeDecoder {
 public:
  explicit RangeDecoder(const BitReader& reader);

  // The next symbol is the one whose part of kCertain holds this.
  std::uint64_t target() const {
    const std::uint64_t target = offset_ / interval_.unit();
    require(target < kCertain);
    return target;
  }
  void take(std::uint64_t start, std::uint64_t chance);

  bool bit(bool /*value*/, std::uint64_t chance) {
    const bool likely = 2 * chance > kCertain;
    const std::uint64_t first = likely ? chance : kCertain - chance;
    const bool is_first = offset_ < interval_.unit() * first;
    is_first ? take(0, first) : take(first, kCertain - first);
    return is_first == likely;
  }
  std::uint64_t raw(std::uint64_t /*value*/, int width);
  static bool require(bool holds) {
    if (!holds) throw DamagedMessage();
    return true;
  }

  // Moves the reader that it began with to the end of the message.
  void finish(BitReader& reader) const { reader.skip(interval_.bits()); }

 private:
  std::uint64_t next_bits(int width);

  CodeInterval interval_;
  BitReader ahead_;
  std::uint64_t offset_ = 0;  // of the code, from the interval's low end
};

inline RangeEncoder::RangeEncoder(std::vector<std::uint64_t>* words, Index most_bits)
    : words_(words), most_words_(most_bits / 32) {
  if (words != nullptr) words->clear();
}

inline Index RangeEncoder::put_all(const double* starts, const double* chances, Index count) {
  CodeInterval interval = interval_;  // a local copy stays in registers
  const bool writes = words_ != nullptr;
  Index k = 0;
  for (; k < count; ++k) {
    const auto chance = static_cast<std::int64_t>(chances[k]);
    if (chance <= 0) break;
    std::uint64_t out = 0;
    const int shift = interval.narrow(static_cast<std::int64_t>(starts[k]), chance, out);
    if (writes) keep(out, shift);
  }
  interval_ = interval;
  return k;
}

}  // namespace qdgd
