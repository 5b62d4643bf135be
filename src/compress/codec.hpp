#pragma once

#include <memory>

#include "base/bit_stream.hpp"
#include "base/memory.hpp"
#include "compress/codec_kind.hpp"
#include "compress/entropy/meaning.hpp"
#include "qdgd/quantizer.hpp"

namespace qdgd {

// Turns messages into bits and back without loss. Each message is whole bits, and shows where it
// ends. All that a codec knows of a sender's earlier messages is in the sender's row of `memory`,
// which starts as zeros, and which `send` and `receive` change alike.
class Codec {
 public:
  explicit Codec(const MessageFormat& format);
  virtual ~Codec() = default;

  const MessageFormat& format() const { return format_; }
  // How many numbers both ends remember of a sender.
  virtual Index memory() const = 0;
  virtual Index fewest_bits() const = 0;
  virtual Index most_bits() const = 0;
  // About the most room that it takes for each message of a block.
  virtual Index working_bytes() const { return 0; }

  // Makes the messages what a receiver would decode. False if some number is too large for its
  // code.
  virtual bool conform(const Messages& messages) const;
  // Writes the first `written` of a block of conforming messages. Returns the bits that all would
  // take, and gives each one's unless `lengths` is null.
  virtual std::int64_t send(const Messages& messages, const Draws& draws, Rows memory,
                            std::int64_t* lengths, Index written, BitWriter& writer) = 0;
  virtual void receive(BitReader& reader, const Draws& draws, Rows memory,
                       const Messages& messages) = 0;

 private:
  MessageFormat format_;
};

// Prepares the quantizer, and makes a codec for its messages.
std::unique_ptr<Codec> make_codec(CodecKind kind, Quantizer& quantizer, Index dimension);
// The same for one that is prepared, and treats the vector as a whole.
std::unique_ptr<Codec> make_codec(CodecKind kind, const MessageFormat& format, Meaning meaning,
                                  Index dimension);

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

std::unique_ptr<Codec> make_entropy_codec(const MessageFormat& format, Meaning meaning,
                                          Index dimension);

}  // namespace qdgd
