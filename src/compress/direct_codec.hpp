#pragma once

#include <vector>

#include "compress/codec.hpp"

namespace qdgd {

// The codecs that give each number bits of its own: the reals, the fields, and then the levels.
// A level d is folded to 2d, or to -2d - 1 if negative.
//   fixed  a header with the width of the largest fold, then each fold in that width
//   elias  each fold plus one, in Elias gamma code
//   delta  as elias, for the change since `previous`, the sender's last levels, which are its
//   memory
class DirectCodec final : public Codec {
 public:
  DirectCodec(CodecKind kind, const MessageFormat& format);

  Index memory() const override { return kind_ == CodecKind::delta ? format().levels : 0; }
  Index fewest_bits() const override;
  Index most_bits() const override;
  std::int64_t send(const Messages& messages, const Draws& draws, Rows memory, std::int64_t* bits,
                    Index written, BitWriter& writer) override;
  void receive(BitReader& reader, const Draws& draws, Rows memory,
               const Messages& messages) override;

  // How many bits `encode` writes for each message.
  void lengths(const Messages& messages, ConstRows previous, std::int64_t* bits) const;
  // The sum of those lengths, which is quicker to find. `bits` is scratch, a number a message.
  std::int64_t total_length(const Messages& messages, ConstRows previous, std::int64_t* bits) const;
  void encode(const Messages& messages, ConstRows previous, Index row, BitWriter& writer) const;
  void decode(BitReader& reader, ConstRows previous, Index row, const Messages& messages) const;

 private:
  CodecKind kind_;
  Index plain_bits_;  // of the reals and the fields
  int widest_;        // the width of the largest fold that the format allows
  int header_bits_;
  std::vector<std::int64_t> room_;
};

}  // namespace qdgd
