#include "messaging/stream.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "messaging/inbox.hpp"

namespace qdgd {
namespace {

class WideStream final : public Stream {
 public:
  WideStream(const StreamShape& shape, std::unique_ptr<Quantizer> quantizer, CodecKind codec)
      : shape_(shape),
        quantizer_(std::move(quantizer)),
        codec_(make_codec(codec, *quantizer_, shape.dimension)),
        inbox_(shape.rows(), codec_->format(), shape.dimension, shape.block),
        outbox_(shape.exported, codec_->most_bits()),
        memory_(shape.rows(), codec_->memory()),
        messages_(codec_->format(), shape.block),
        uniforms_(shape.block, shape.dimension),
        lengths_(shape.block) {}

  const Codec& codec() const override { return *codec_; }
  RowAccess memory() override { return access_to(memory_.rows()); }
  void reset() override {
    memory_.clear();
    first_overflow_ = kNoRound;
  }
  std::int64_t first_overflow() const override { return first_overflow_; }
  Outbox& outbox() override { return outbox_; }

  std::int64_t publish(const RoundKey& key, Index first, ConstRows vectors,
                       std::int64_t* lengths) override {
    const Index count = vectors.count();
    const Rows memory = memory_.slice(first, count);
    if (count > 1) prefetch(memory);  // long rows stream well enough by themselves
    const Draws noise = draws(key, shape_.own.subspan(first, count));
    const Messages messages = quantize(key, vectors, noise);
    // The sender's z comes from the message by the receiver's route, so the two agree to the bit.
    inbox_.put(first, *quantizer_, messages, noise);
    const Index exported = std::clamp<Index>(shape_.exported - first, 0, count);
    if (lengths == nullptr && exported > 0) lengths = lengths_.data();
    const std::int64_t total =
        codec_->send(messages, noise, memory, lengths, exported, outbox_.writer());
    if (exported > 0) outbox_.end_rows(first, exported, lengths);
    return total;
  }

  void decode(const RoundKey& key, BitReader& reader, Index first, Index count) override {
    for (const Index end = first + count; first < end; first += shape_.block) {
      const Index rows = std::min(shape_.block, end - first);
      const Messages messages = messages_.top(rows);
      const Draws noise = draws(key, shape_.others.subspan(first - shape_.own.size(), rows));
      codec_->receive(reader, noise, memory_.slice(first, rows), messages);
      inbox_.put(first, *quantizer_, messages, noise);
    }
  }

  void adopt(const RoundKey& key, Index first, const Messages& messages) override {
    inbox_.put(first, *quantizer_, messages, draws(key, {}));
    const Rows memory = memory_.slice(first, messages.levels.count());  // the levels, or nothing
    std::copy_n(messages.levels.data(), memory.size(), memory.data());
  }

  ConstRows preview(const RoundKey& key, Index first, ConstRows vectors) override {
    if (previewed_.rows().count() == 0) previewed_ = Matrix(shape_.block, shape_.dimension);
    const Rows z = previewed_.top(vectors.count());
    const Draws noise = draws(key, shape_.own.subspan(first, vectors.count()));
    quantizer_->dequantize(quantize(key, vectors, noise), noise, z);
    return z;
  }

  void read(Index first, Rows z) override { inbox_.read(first, z); }
  ConstRows values(Index first, Index count) override { return inbox_.values(first, count); }
  void mix(const LinkBlock& links, ConstRows own, Rows sums) override {
    inbox_.mix(links, own, sums);
  }
  bool add(Index first, const LinkBlock& links, Block::Term term, double factor,
           Rows target) override {
    if (inbox_.is_sparse()) inbox_.add(first, links, term, factor, target);
    return inbox_.is_sparse();
  }

 private:
  Draws draws(const RoundKey& key, std::span<const AgentId> senders) {
    return {random_key(key.seed, shape_.purpose, key.replicate, key.round, shape_.message), senders,
            key.stepsize_ratio, uniforms_.top(std::ssize(senders))};
  }

  Messages quantize(const RoundKey& key, ConstRows vectors, const Draws& noise) {
    const Messages messages = messages_.top(vectors.count());
    const bool bounded = kernels().all_within(vectors.data(), vectors.size(), limits::kMagnitude);
    if (bounded) quantizer_->quantize(vectors, noise, messages);
    if (!bounded || !codec_->conform(messages)) {
      // The other ranks hear of it at the next meeting. Until then they must get valid messages.
      first_overflow_ = std::min(first_overflow_, key.round);
      for (const Rows part : {messages.levels, messages.fields, messages.reals})
        std::fill(part.begin(), part.end(), 0.0);
    }
    return messages;
  }

  StreamShape shape_;
  std::unique_ptr<Quantizer> quantizer_;
  std::unique_ptr<Codec> codec_;
  Inbox inbox_;
  Outbox outbox_;
  Matrix memory_;
  MessageBuffer messages_;
  Matrix uniforms_;
  Matrix previewed_;
  std::vector<std::int64_t> lengths_;
  std::int64_t first_overflow_ = kNoRound;
};

}  // namespace

std::unique_ptr<Stream> make_wide_stream(const StreamShape& shape,
                                         std::unique_ptr<Quantizer> quantizer, CodecKind codec) {
  return std::make_unique<WideStream>(shape, std::move(quantizer), codec);
}

std::unique_ptr<Stream> make_stream(const StreamShape& shape, std::unique_ptr<Quantizer> quantizer,
                                    CodecKind codec) {
  if (starts_narrow(*quantizer, codec))
    return make_narrow_stream(shape, std::move(quantizer), codec);
  return make_wide_stream(shape, std::move(quantizer), codec);
}

}  // namespace qdgd
