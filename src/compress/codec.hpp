#pragma once

#include "base/memory.hpp"
#include "compress/bit_stream.hpp"
#include "compress/codec_kind.hpp"
#include "qdgd/quantizer.hpp"

namespace qdgd {

// Turns messages into bits and back without loss: the reals, the fields, and then the levels.
// A level d is folded to 2d, or to -2d - 1 if negative.
//   fixed  a header with the width of the largest fold, then each fold in that width
//   elias  each fold plus one, in Elias gamma code
//   delta  the same for the change since `previous`, the agent's last levels
class Codec {
 public:
  Codec(CodecKind kind, const MessageFormat& format);

  const MessageFormat& format() const { return format_; }
  // How many numbers both ends remember of an agent's last message.
  Index memory() const { return kind_ == CodecKind::delta ? format_.levels : 0; }
  Index fewest_bits() const;
  Index most_bits() const;

  // Makes the messages what a receiver would decode. False if some number is too large for its
  // code.
  bool conform(const Messages& messages) const;
  // Exactly what `encode` writes for each message.
  void lengths(const Messages& messages, ConstRows previous, std::int64_t* bits) const;
  // Their sum, which is quicker to find. `bits` is room for each.
  std::int64_t total_length(const Messages& messages, ConstRows previous, std::int64_t* bits) const;
  void encode(const Messages& messages, ConstRows previous, Index row, BitWriter& writer) const;
  void decode(BitReader& reader, ConstRows previous, Index row, const Messages& messages) const;

 private:
  CodecKind kind_;
  MessageFormat format_;
  Index plain_bits_;  // of the reals and the fields
  int widest_;        // fold
  int header_bits_;
};

// Room for a block of messages.
class MessageBuffer {
 public:
  MessageBuffer(const MessageFormat& format, Index count)
      : levels_(count, format.levels), fields_(count, format.fields), reals_(count, format.reals) {}
  Messages top(Index count) { return {levels_.top(count), fields_.top(count), reals_.top(count)}; }

 private:
  Matrix levels_;
  Matrix fields_;
  Matrix reals_;
};

}  // namespace qdgd
