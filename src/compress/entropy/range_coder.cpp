#include "compress/entropy/range_coder.hpp"

#include <algorithm>

namespace qdgd {
namespace {

constexpr int kRawPiece = 24;

std::uint64_t low_bits(std::uint64_t value, int width) {
  return value & ((std::uint64_t{1} << width) - 1);
}

// A fraction's first bit is its highest, and a stream's is its lowest. For a width up to 32.
std::uint64_t reversed(std::uint64_t value, int width) {
  std::uint32_t word = __builtin_bswap32(static_cast<std::uint32_t>(value));
  word = (word & 0x0f0f0f0f) << 4 | (word >> 4 & 0x0f0f0f0f);
  word = (word & 0x33333333) << 2 | (word >> 2 & 0x33333333);
  word = (word & 0x55555555) << 1 | (word >> 1 & 0x55555555);
  return std::uint64_t{word} >> (32 - width);
}

}  // namespace

std::uint64_t RangeEncoder::raw(std::uint64_t value, int width) {
  for (int done = 0; done < width; done += kRawPiece) {
    const int piece = std::min(width - done, kRawPiece);
    put(low_bits(value >> done, piece) << (kChanceBits - piece), kCertain >> piece);
  }
  return width < 64 ? low_bits(value, width) : value;
}

void CodeBuffer::begin(Index most_bits) {
  words_.clear();
  most_words_ = most_bits / 32;
  pending_ = 0;
  pending_bits_ = 0;
}

void CodeBuffer::add(std::uint64_t out, int width) {
  pending_ = (pending_ << width) + out;
  pending_bits_ += width;
  if (pending_bits_ < 32) return;
  pending_bits_ -= 32;
  if (std::ssize(words_) < most_words_) words_.push_back(pending_ >> pending_bits_);
  pending_ = low_bits(pending_, pending_bits_);
}

void RangeEncoder::finish(BitWriter& writer) {
  buffer_->add(interval_.ending(), interval_.ending_bits());
  buffer_->write_to(writer);
}

void CodeBuffer::write_to(BitWriter& writer) {
  std::uint64_t carry = pending_ >> pending_bits_;
  for (auto word = words_.rbegin(); word != words_.rend(); ++word) {
    *word += carry;
    carry = *word >> 32;
  }
  for (const std::uint64_t word : words_) writer.write(reversed(word, 32), 32);
  writer.write(reversed(pending_, pending_bits_), pending_bits_);
}

RangeDecoder::RangeDecoder(const BitReader& reader) : ahead_(reader) {
  offset_ = next_bits(31) << 32;
  offset_ |= next_bits(32);
}

std::uint64_t RangeDecoder::next_bits(int width) {
  return reversed(ahead_.read_ahead(width), width);
}

void RangeDecoder::take(std::uint64_t start, std::uint64_t chance) {
  offset_ -= interval_.unit() * start;
  require(offset_ < interval_.unit() * chance);
  std::uint64_t out = 0;
  const int shift = interval_.narrow(start, chance, out);
  if (shift > 0) offset_ = offset_ << shift | next_bits(shift);
}

std::uint64_t RangeDecoder::raw(std::uint64_t /*value*/, int width) {
  std::uint64_t value = 0;
  for (int done = 0; done < width; done += kRawPiece) {
    const int piece = std::min(width - done, kRawPiece);
    const std::uint64_t bits = target() >> (kChanceBits - piece);
    take(bits << (kChanceBits - piece), kCertain >> piece);
    value |= bits << done;
  }
  return value;
}

}  // namespace qdgd
