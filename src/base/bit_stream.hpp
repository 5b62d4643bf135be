#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>

#include "qdgd/rows.hpp"

// Bit k of a stream is bit k mod 8 of byte k / 8, and a number is written low bit first.
namespace qdgd {

inline int width_of(std::uint64_t value) { return static_cast<int>(std::bit_width(value)); }

static_assert(std::endian::native == std::endian::little, "the streams copy whole words");

constexpr Index bytes_for(Index bits) { return (bits + 7) / 8; }

class BitWriter {
 public:
  // The buffer needs this many bytes beyond the last bit, since whole words are stored.
  static constexpr Index kSlack = 8;

  explicit BitWriter(std::uint8_t* buffer = nullptr) : buffer_(buffer) {}

  Index bits() const { return bits_; }

  // `value` must fit in `width` bits, from 0 to 64.
  void write(std::uint64_t value, int width) {
    if (width > 56) {
      write_short(value & 0xffffffff, 32);
      return write_short(value >> 32, width - 32);
    }
    write_short(value, width);
  }

  // For a value of k + 1 bits: k zeros, a one, and the k bits below the leading one.
  void write_gamma(std::uint64_t value) {
    const int k = static_cast<int>(std::bit_width(value)) - 1;
    const std::uint64_t marked = (value ^ std::uint64_t{1} << k) << 1 | 1;
    if (k < 28) return write_short(marked << k, 2 * k + 1);
    write(0, k);
    write(marked, k + 1);
  }

 private:
  void write_short(std::uint64_t value, int width) {
    const Index used = bits_ & 7;
    const std::uint64_t word = pending_ | value << used;
    std::memcpy(buffer_ + (bits_ >> 3), &word, sizeof word);
    pending_ = word >> ((used + width) & ~Index{7});
    bits_ += width;
  }

  std::uint8_t* buffer_;
  std::uint64_t pending_ = 0;  // the bits of the unfinished byte
  Index bits_ = 0;
};

class DamagedMessage : public std::runtime_error {
 public:
  DamagedMessage()
      : std::runtime_error(
            "a message from another rank could not be decoded; check that every node runs the same "
            "program") {}
};

// Never reads outside its bytes, whatever they hold.
class BitReader {
 public:
  explicit BitReader(std::span<const std::uint8_t> bytes, Index first_bit = 0)
      : bytes_(bytes), position_(first_bit) {}

  Index position() const { return position_; }

  std::uint64_t read(int width) {
    if (width > 56) {
      const std::uint64_t low = read(32);
      return low | read(width - 32) << 32;
    }
    const std::uint64_t value = peek() & ((std::uint64_t{1} << width) - 1);
    skip(width);
    return value;
  }

  void skip(Index bits) {
    position_ += bits;
    if (position_ > 8 * std::ssize(bytes_)) throw DamagedMessage();
  }

  // As `read`, for up to 56 bits, but it may go a word past the end, where it finds zeros.
  std::uint64_t read_ahead(int width) {
    const std::uint64_t value = peek() & ((std::uint64_t{1} << width) - 1);
    position_ += width;
    if (position_ > 8 * std::ssize(bytes_) + 64) throw DamagedMessage();
    return value;
  }

  // Calls take(value) for each of `count` gamma codes, several from each word that it loads.
  template <class Take>
  void read_gammas(Index count, Take take) {
    while (count > 0) {
      std::uint64_t window = peek();
      int used = 0;
      for (; count > 0; --count) {
        const int k = std::countr_zero(window | std::uint64_t{1} << 63);
        if (used + 2 * k + 1 > 57) break;
        const std::uint64_t leading = std::uint64_t{1} << k;
        take(leading | (window >> (k + 1) & (leading - 1)));
        window >>= 2 * k + 1;
        used += 2 * k + 1;
      }
      skip(used);
      if (used > 0) continue;
      take(read_long_gamma());
      --count;
    }
  }

  void copy_to(BitWriter& writer, Index bits) {
    for (; bits > 0; bits -= 56) {
      const int width = static_cast<int>(std::min<Index>(bits, 56));
      writer.write(read(width), width);
    }
  }

 private:
  std::uint64_t read_long_gamma() {
    const int k = std::countr_zero(peek());
    if (k > 55) throw DamagedMessage();
    skip(k + 1);
    return std::uint64_t{1} << k | read(k);
  }

  // At least the next 57 bits, with zeros past the end.
  std::uint64_t peek() const {
    const Index byte = position_ >> 3;
    std::uint64_t word = 0;
    if (byte + 8 <= std::ssize(bytes_)) {
      std::memcpy(&word, bytes_.data() + byte, sizeof word);
    } else {
      for (Index k = std::ssize(bytes_) - 1; k >= byte; --k) word = word << 8 | bytes_[k];
    }
    return word >> (position_ & 7);
  }

  std::span<const std::uint8_t> bytes_;
  Index position_;
};

}  // namespace qdgd
