#pragma once

#include <limits>
#include <memory>
#include <span>

#include "base/random.hpp"
#include "compress/codec.hpp"
#include "kernels/kernels.hpp"
#include "messaging/outbox.hpp"
#include "parallel/row_access.hpp"
#include "qdgd/block.hpp"

namespace qdgd {

constexpr std::int64_t kNoRound = std::numeric_limits<std::int64_t>::max();

// What the random numbers and the quantizer of a round depend on.
struct RoundKey {
  std::uint64_t seed = 0;
  Index replicate = 0;
  std::int64_t round = 0;
  double stepsize_ratio = 1;
};

// A stream has a row for each sender: first this rank's, then those of other ranks that it hears.
// A sender is an agent, or one end of a link.
struct StreamShape {
  std::span<const AgentId> own;  // the senders' ids, which choose their random numbers
  std::span<const AgentId> others;
  Index exported = 0;  // the first rows, whose messages go to the outbox
  Index dimension = 0;
  Index block = 0;  // the most rows in a call, except to `decode`
  Purpose purpose = Purpose::quantizer;
  int message = 0;  // with the purpose, it keeps the streams' random numbers apart

  Index rows() const { return std::ssize(own) + std::ssize(others); }
};

// One of the messages that are sent each round. It quantizes, counts, encodes and decodes them, and
// keeps this round's z. A call's rows may start anywhere.
class Stream {
 public:
  virtual ~Stream() = default;

  virtual const Codec& codec() const = 0;
  // What both ends remember of each sender's messages. It is all 0 after `reset`.
  virtual RowAccess memory() = 0;
  virtual void reset() = 0;
  // The first round in which a number did not fit its code. Zeros were sent in its place.
  virtual std::int64_t first_overflow() const = 0;
  virtual Outbox& outbox() = 0;

  // Returns the messages' total length in bits, and gives each one's unless `lengths` is null.
  // A message that stays inside the rank needs no bits written.
  virtual std::int64_t publish(const RoundKey& key, Index first, ConstRows vectors,
                               std::int64_t* lengths) = 0;
  virtual void decode(const RoundKey& key, BitReader& reader, Index first, Index count) = 0;
  // Takes these as the last messages of the rows from `first` on, sent in the key's round. The
  // quantizer's `dequantize` must need no random numbers.
  virtual void adopt(const RoundKey& key, Index first, const Messages& messages) = 0;
  // The z that `publish` would give. Nothing is kept.
  virtual ConstRows preview(const RoundKey& key, Index first, ConstRows vectors) = 0;

  // Copies z as the receivers get it, of any rows.
  virtual void read(Index first, Rows z) = 0;
  virtual void gather(const std::uint32_t* rows, Rows z) {
    for (Index k = 0; k < z.count(); ++k) read(rows[k], z.slice(k, 1));
  }
  // z as the senders themselves have it, of a block of this rank's. It is valid until the next
  // call.
  virtual ConstRows values(Index first, Index count) = 0;
  // Writes Wz for a block of agents with these links, whose neighbours are rows. `own` takes the
  // place of z in each agent's own term.
  virtual void mix(const LinkBlock& links, ConstRows own, Rows sums) = 0;
  // As Block::add_rows. It does nothing, and returns false, unless it has a quicker way than that.
  virtual bool add(Index /*first*/, const LinkBlock& /*links*/, Block::Term /*term*/,
                   double /*factor*/, Rows /*target*/) {
    return false;
  }
};

// The stream for any quantizer and codec, which keeps z as doubles.
std::unique_ptr<Stream> make_wide_stream(const StreamShape& shape,
                                         std::unique_ptr<Quantizer> quantizer, CodecKind codec);
// The quickest stream for the quantizer and the codec. All give the same results.
std::unique_ptr<Stream> make_stream(const StreamShape& shape, std::unique_ptr<Quantizer> quantizer,
                                    CodecKind codec);

// On the grid, z is the levels times the step, and the levels are all that a codec of whole numbers
// remembers. So a narrow stream keeps one array of 32-bit levels, in place of two of doubles. When
// a level does not fit, a wide stream takes over for good, and no result changes.
bool starts_narrow(const Quantizer& quantizer, CodecKind codec);

// Only where `starts_narrow` holds.
std::unique_ptr<Stream> make_narrow_stream(const StreamShape& shape,
                                           std::unique_ptr<Quantizer> quantizer, CodecKind codec);

}  // namespace qdgd
