#pragma once

#include <cstdint>
#include <vector>

#include "base/bit_stream.hpp"

// An arithmetic code in integers. Each symbol narrows an interval of [0, 1) to its own part, and
// the message is the shortest binary fraction that stays inside whatever bits follow it.
//
// The encoder and the decoder have the same `bit`, `raw` and `require`, so that one function can
// describe a code to both. They return the value, which the decoder does not need to be given.
namespace qdgd {

constexpr int kChanceBits = 30;
constexpr std::uint64_t kCertain = std::uint64_t{1} << kChanceBits;

// The 63 bits of the interval that follow those already shifted out.
struct CodeInterval {
  static constexpr std::uint64_t kOne = std::uint64_t{1} << 63;

  std::uint64_t unit() const { return range >> kChanceBits; }

  // Takes [start, start + chance) of kCertain, for a chance below that. Returns how many bits this
  // shifts out, and leaves those bits, with any carry into earlier ones above them, in `out`.
  int narrow(std::uint64_t start, std::uint64_t chance, std::uint64_t& out) {
    low += unit() * start;
    range = unit() * chance;
    const int shift = __builtin_clzll(range) - 1;
    out = low >> (63 - shift);
    low = low << shift & (kOne - 1);
    range <<= shift;
    shifted += shift;
    return shift;
  }

  // The range is at least a half, so a half or else a quarter fits inside.
  int ending_bits() const { return (-low & (kOne / 2 - 1)) + kOne / 2 <= range ? 1 : 2; }
  std::uint64_t ending() const {
    return (low + (kOne >> ending_bits()) - 1) >> (63 - ending_bits());
  }
  Index bits() const { return shifted + ending_bits(); }

  std::uint64_t low = 0;
  std::uint64_t range = kOne;
  Index shifted = 0;
};

// Holds the bits that are shifted out until the end, since a carry may still change them.
class CodeBuffer {
 public:
  // It drops what is past `most_bits`.
  void begin(Index most_bits);
  void add(std::uint64_t out, int width);
  void write_to(BitWriter& writer);

 private:
  std::vector<std::uint64_t> words_;  // 32 bits each; any higher bits carry into the word before
  Index most_words_ = 0;
  std::uint64_t pending_ = 0;
  int pending_bits_ = 0;
};

class RangeEncoder {
 public:
  // It only counts, unless it is given a buffer that has begun.
  explicit RangeEncoder(CodeBuffer* buffer = nullptr) : buffer_(buffer) {}

  void put(std::uint64_t start, std::uint64_t chance) {
    std::uint64_t out = 0;
    const int shift = interval_.narrow(start, chance, out);
    if (writes()) buffer_->add(out, shift);
  }

  // These let a kernel narrow at once the intervals of many encoders that only count.
  bool writes() const { return buffer_ != nullptr; }
  const CodeInterval& interval() const { return interval_; }
  void skip_to(const CodeInterval& interval) { interval_ = interval; }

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
  CodeInterval interval_;
  CodeBuffer* buffer_;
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
  std::uint64_t offset_ = 0;  // how far the code is above the interval's low end
};

}  // namespace qdgd
