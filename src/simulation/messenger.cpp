#include "simulation/messenger.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/random.hpp"
#include "kernels/kernels.hpp"
#include "problem/costs.hpp"

namespace qdgd {

Messenger::Messenger(const Team& team, const Shard& shard, std::unique_ptr<Quantizer> quantizer,
                     CodecKind codec, Index dimension, int messages, Counters& counters)
    : shard_(shard),
      quantizer_(std::move(quantizer)),
      codec_(codec, quantizer_->prepare(dimension)),
      block_(block_size(dimension)),
      uniforms_(block_, dimension),
      previewed_(block_, dimension),
      lengths_(block_),
      outbox_(bytes_for(shard.boundary * messages * codec_.most_bits()) + BitWriter::kSlack),
      outbox_writer_(outbox_.data()),
      stretches_(shard.boundary * messages),
      exchange_(team, shard.peers, messages * codec_.most_bits()),
      link_bits_(counters.declare("link_bits", "Encoded bits over all directed links so far")),
      broadcast_bits_(counters.declare("broadcast_bits",
                                       "Encoded bits so far, with each message counted once")),
      wire_bytes_(counters.declare("wire_bytes",
                                   "Bytes of state messages handed to MPI so far, over all ranks")),
      wire_messages_(counters.declare("wire_messages",
                                      "State messages handed to MPI so far, over all ranks")) {
  const Index slots = shard.size() + std::ssize(shard.halo);
  for (int message = 0; message < messages; ++message) {
    streams_.push_back({Inbox(shard, codec_.format(), dimension, block_),
                        Matrix(slots, codec_.memory()), MessageBuffer(codec_.format(), block_)});
  }
}

void Messenger::reset() {
  for (Stream& stream : streams_)
    std::fill(stream.previous.rows().begin(), stream.previous.rows().end(), 0.0);
  first_overflow_ = kNoRound;
}

Draws Messenger::draws(int message, std::span<const AgentId> agents) {
  return {random_key(key_.seed, Purpose::quantizer, key_.replicate, key_.round, message), agents,
          key_.stepsize_ratio, uniforms_.top(std::ssize(agents))};
}

Messages Messenger::quantize(int message, ConstRows vectors, const Draws& noise) {
  const Messages messages = streams_[message].messages.top(vectors.count());
  const bool bounded = kernels().all_within(vectors.data(), vectors.size(), limits::kMagnitude);
  if (bounded) quantizer_->quantize(vectors, noise, messages);
  if (!bounded || !codec_.conform(messages)) {
    // The other ranks hear of it at the next meeting. Until then they must get valid messages.
    first_overflow_ = std::min(first_overflow_, key_.round);
    for (const Rows part : {messages.levels, messages.fields, messages.reals})
      std::fill(part.begin(), part.end(), 0.0);
  }
  return messages;
}

void Messenger::remember(Stream& stream, Index first, const Messages& messages) const {
  if (codec_.memory() > 0)
    std::copy(messages.levels.begin(), messages.levels.end(), stream.previous.rows()[first].data());
}

void Messenger::count_bits(Index first, const Messages& messages, ConstRows previous) {
  const Index count = messages.levels.count();
  const Index* offsets = &shard_.offsets[first];
  const Index degree = offsets[1] - offsets[0];
  Index differences = 0;
  for (Index i = 1; i < count; ++i) differences |= (offsets[i + 1] - offsets[i]) ^ degree;
  std::int64_t once = 0;
  std::int64_t over_links = 0;
  if (differences == 0 && first >= shard_.boundary) {
    once = codec_.total_length(messages, previous, lengths_.data());
    over_links = once * degree;
  } else {
    codec_.lengths(messages, previous, lengths_.data());
    for (Index i = 0; i < count; ++i) {
      once += lengths_[i];
      over_links += lengths_[i] * (offsets[i + 1] - offsets[i]);
    }
  }
  broadcast_bits_ += once;
  link_bits_ += over_links;
}

void Messenger::publish(int message, Index first, ConstRows vectors) {
  Stream& stream = streams_[message];
  const Index count = vectors.count();
  const ConstRows previous = stream.previous.slice(first, count);
  if (count > 1) prefetch(previous);  // long rows stream well enough by themselves
  const Draws noise = draws(message, std::span(shard_.ids).subspan(first, count));
  const Messages messages = quantize(message, vectors, noise);
  // The sender's z comes from the message by the receiver's own route, so the two agree to the bit.
  stream.inbox.put(first, *quantizer_, messages, noise);
  count_bits(first, messages, previous);
  for (Index i = 0; i < std::min(count, shard_.boundary - first); ++i) {
    const Index start = outbox_writer_.bits();
    codec_.encode(messages, previous, i, outbox_writer_);
    if (outbox_writer_.bits() - start != lengths_[i])
      throw std::logic_error("a message's length is not what was counted");
    stretches_[(first + i) * streams_.size() + message] = {start, lengths_[i]};
  }
  remember(stream, first, messages);
}

ConstRows Messenger::preview(int message, Index first, ConstRows vectors) {
  const Rows z = previewed_.top(vectors.count());
  const Draws noise = draws(message, std::span(shard_.ids).subspan(first, vectors.count()));
  quantizer_->dequantize(quantize(message, vectors, noise), noise, z);
  return z;
}

void Messenger::dispatch() {
  const Index messages = std::ssize(streams_);
  const std::span<const std::uint8_t> written(outbox_.data(), bytes_for(outbox_writer_.bits()));
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) {
    BitWriter writer(exchange_.outgoing(p));
    Stretch pending;  // messages that adjoin in the outbox are copied as one
    for (const Index slot : shard_.peers[p].sent) {
      for (const Stretch& next : std::span(stretches_).subspan(slot * messages, messages)) {
        if (next.start != pending.start + pending.bits) {
          BitReader(written, pending.start).copy_to(writer, pending.bits);
          pending = {next.start, 0};
        }
        pending.bits += next.bits;
      }
    }
    BitReader(written, pending.start).copy_to(writer, pending.bits);
    exchange_.send(p, bytes_for(writer.bits()));
    wire_bytes_ += bytes_for(writer.bits());
    ++wire_messages_;
  }
  outbox_writer_ = BitWriter(outbox_.data());
}

void Messenger::dispatch_nothing() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) exchange_.send(p, 0);
}

void Messenger::unpack() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) {
    const Peer& peer = shard_.peers[p];
    if (exchange_.incoming(p).empty() && codec_.fewest_bits() > 0) continue;  // it has failed
    BitReader reader(exchange_.incoming(p));
    for (Index done = 0; done < peer.halo_count; done += block_) {
      const Index count = std::min(block_, peer.halo_count - done);
      const Index first = shard_.size() + peer.first_halo + done;
      for (Index i = 0; i < count; ++i) {
        for (Stream& stream : streams_)
          codec_.decode(reader, stream.previous.slice(first, count), i, stream.messages.top(count));
      }
      const auto agents = std::span(shard_.halo).subspan(peer.first_halo + done, count);
      for (int message = 0; message < std::ssize(streams_); ++message) {
        Stream& stream = streams_[message];
        stream.inbox.put(first, *quantizer_, stream.messages.top(count), draws(message, agents));
        remember(stream, first, stream.messages.top(count));
      }
    }
    if (bytes_for(reader.position()) != std::ssize(exchange_.incoming(p))) throw DamagedMessage();
  }
}

}  // namespace qdgd
