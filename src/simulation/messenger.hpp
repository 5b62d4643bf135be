#pragma once

#include <limits>
#include <memory>
#include <vector>

#include "compress/codec.hpp"
#include "network/shard.hpp"
#include "parallel/exchange.hpp"
#include "simulation/counters.hpp"
#include "simulation/inbox.hpp"

namespace qdgd {

constexpr std::int64_t kNoRound = std::numeric_limits<std::int64_t>::max();

// What the random numbers and the quantizer of a round depend on.
struct RoundKey {
  std::uint64_t seed = 0;
  Index replicate = 0;
  std::int64_t round = 0;
  double stepsize_ratio = 1;
};

// Carries a rank's messages: quantizes, counts, packs, sends and unpacks them.
// A link inside the rank uses the message's exact length, and needs no bits written.
class Messenger {
 public:
  Messenger(const Team& team, const Shard& shard, std::unique_ptr<Quantizer> quantizer,
            CodecKind codec, Index dimension, int messages, Counters& counters);

  QuantizerTraits quantizer_traits() const { return quantizer_->traits(); }
  // What both ends remember of a message: a row for each slot, the halo's included.
  Rows memory(int message) { return streams_[message].previous.rows(); }
  void reset();

  void begin(const RoundKey& key) { key_ = key; }
  void publish(int message, Index first, ConstRows vectors);
  ConstRows preview(int message, Index first, ConstRows vectors);
  // Once the boundary agents have published; and then, before they mix, `wait` and `unpack`.
  void dispatch();
  // In place of that, after a failure: the peers get empty buffers, and so do not wait for ever.
  void dispatch_nothing();
  Exchange& exchange() { return exchange_; }
  void unpack();

  Inbox& inbox(int message) { return streams_[message].inbox; }

  // The first round in which a number did not fit its code. Zeros were sent in its place.
  std::int64_t first_overflow() const { return first_overflow_; }

 private:
  // One of the messages that every agent sends each round.
  struct Stream {
    Inbox inbox;
    Matrix previous;
    MessageBuffer messages;
  };
  struct Stretch {
    Index start = 0;
    Index bits = 0;
  };

  Draws draws(int message, std::span<const AgentId> agents);
  Messages quantize(int message, ConstRows vectors, const Draws& noise);
  // For boundary agents it leaves each message's length in `lengths_`.
  void count_bits(Index first, const Messages& messages, ConstRows previous);
  void remember(Stream& stream, Index first, const Messages& messages) const;

  const Shard& shard_;
  std::unique_ptr<Quantizer> quantizer_;
  Codec codec_;
  Index block_;
  std::vector<Stream> streams_;
  Matrix uniforms_;
  Matrix previewed_;
  std::vector<std::int64_t> lengths_;
  Buffer<std::uint8_t> outbox_;  // each boundary agent's messages, encoded once
  BitWriter outbox_writer_;
  std::vector<Stretch> stretches_;  // in the outbox, by slot and message
  Exchange exchange_;
  RoundKey key_;
  std::uint64_t& link_bits_;
  std::uint64_t& broadcast_bits_;
  std::uint64_t& wire_bytes_;
  std::uint64_t& wire_messages_;
  std::int64_t first_overflow_ = kNoRound;
};

}  // namespace qdgd
