#include <algorithm>
#include <numeric>

#include "base/limits.hpp"
#include "compress/direct_codec.hpp"
#include "compress/grid.hpp"
#include "messaging/inbox.hpp"
#include "messaging/stream.hpp"

namespace qdgd {
namespace {

// Narrow levels, a row for each sender, all 0 at first.
class LevelTable {
 public:
  LevelTable(Index count, Index width) : levels_(count * width + kNarrowSlack, 0), width_(width) {}

  Narrow* row(Index first) { return &levels_[first * width_]; }
  NarrowRows slice(Index first, Index count) { return {row(first), count, width_}; }
  void clear() { std::fill(levels_.begin(), levels_.end(), 0); }
  Index size() const { return std::ssize(levels_); }

  void read(Index first, double factor, Rows rows) {
    kernels().scale_narrow(row(first), rows.size(), factor, rows.data());
  }
  // False, with nothing written, if some level is too large.
  bool write(Index first, ConstRows levels) {
    if (!kernels().all_within(levels.data(), levels.size(), kNarrowLimit - 1)) return false;
    std::transform(levels.begin(), levels.end(), row(first),
                   [](double level) { return static_cast<Narrow>(level); });
    return true;
  }

 private:
  Buffer<Narrow> levels_;
  Index width_;
};

class NarrowStream final : public Stream {
 public:
  NarrowStream(const StreamShape& shape, std::unique_ptr<Quantizer> quantizer, CodecKind codec)
      : shape_(shape),
        quantizer_(std::move(quantizer)),
        grid_(dynamic_cast<const Grid&>(*quantizer_)),
        kind_(codec),
        codec_(codec, quantizer_->prepare(shape.dimension)),
        outbox_(shape.exported, codec_.most_bits()),
        levels_(shape.rows(), shape.dimension),
        fresh_(shape.block, shape.dimension),
        messages_(codec_.format(), shape.block),
        previous_(shape.block, codec_.memory()),
        values_(shape.block, shape.dimension),
        lengths_(shape.block) {}

  const Codec& codec() const override { return codec_; }
  void reset() override { wide_ ? wide_->reset() : levels_.clear(); }
  std::int64_t first_overflow() const override {
    return wide_ ? wide_->first_overflow() : kNoRound;
  }
  Outbox& outbox() override { return wide_ ? wide_->outbox() : outbox_; }

  RowAccess memory() override {
    const Index n = codec_.memory();
    return {shape_.rows(), n,
            [this, n](Index row, double* to) {
              wide_ ? wide_memory_.get(row, to) : levels_.read(row, 1, {to, 1, n});
            },
            [this, n](Index row, const double* from) {
              if (!wide_ && levels_.write(row, {from, 1, n})) return;
              widened();
              wide_memory_.set(row, from);
            }};
  }

  std::int64_t publish(const RoundKey& key, Index first, ConstRows vectors,
                       std::int64_t* lengths) override {
    if (wide_) return wide_->publish(key, first, vectors, lengths);
    key_ = key;
    const Index count = vectors.count();
    if (count > 1) prefetch_levels(first, count);  // long rows stream well enough by themselves
    if (!quantize(key, first, vectors)) return widened().publish(key, first, vectors, lengths);
    const Index exported = std::min(count, shape_.exported - first);
    if (lengths == nullptr && exported > 0) lengths = lengths_.data();
    const std::int64_t total = count_bits(first, count, lengths);
    if (exported > 0) encode(first, exported, lengths);
    std::copy_n(fresh_.row(0), vectors.size(), levels_.row(first));
    return total;
  }

  void decode(const RoundKey& key, BitReader& reader, Index first, Index count) override {
    key_ = key;
    for (const Index end = first + count; first < end; first += shape_.block) {
      if (wide_) return wide_->decode(key, reader, first, end - first);
      const Index rows = std::min(shape_.block, end - first);
      const Messages messages = messages_.top(rows);
      const ConstRows previous = remembered(first, rows);
      for (Index i = 0; i < rows; ++i) codec_.decode(reader, previous, i, messages);
      adopt(key, first, messages);
    }
  }

  void adopt(const RoundKey& key, Index first, const Messages& messages) override {
    if (wide_ || !levels_.write(first, messages.levels)) widened().adopt(key, first, messages);
  }

  ConstRows preview(const RoundKey& key, Index first, ConstRows vectors) override {
    if (wide_ || !quantize(key, first, vectors)) return widened().preview(key, first, vectors);
    const Rows z = messages_.top(vectors.count()).levels;
    fresh_.read(0, grid_.step(key.stepsize_ratio), z);
    return z;
  }

  void read(Index first, Rows z) override {
    wide_ ? wide_->read(first, z) : levels_.read(first, step(), z);
  }

  void gather(const std::uint32_t* rows, Rows z) override {
    if (wide_) return wide_->gather(rows, z);
    const auto scale = kernels().scale_narrow;
    const double factor = step();
    for (Index k = 0; k < z.count(); ++k)
      scale(levels_.row(rows[k]), z.width(), factor, z[k].data());
  }

  ConstRows values(Index first, Index count) override {
    if (wide_) return wide_->values(first, count);
    if (count > values_.rows().count()) values_ = Matrix(count, shape_.dimension);
    levels_.read(first, step(), values_.top(count));
    return values_.top(count);
  }

  void mix(const LinkBlock& links, ConstRows own, Rows sums) override {
    if (wide_) return wide_->mix(links, own, sums);
    kernels().mix_narrow(prefetching_if_large(links, sizeof(Narrow) * levels_.size()),
                         levels_.row(0), step(), own, sums.data());
  }

 private:
  double step() const { return grid_.step(key_.stepsize_ratio); }

  void prefetch_levels(Index first, Index count) {
    const NarrowRows rows = levels_.slice(first, count);
    for (Index k = 0; k < rows.size(); k += 16) __builtin_prefetch(rows.data() + k);
  }

  // Into `fresh_`. Narrow levels also show that the vectors are in range, unless the step is huge.
  bool quantize(const RoundKey& key, Index first, ConstRows vectors) {
    const double step = grid_.step(key.stepsize_ratio);
    return step < limits::kMagnitude / (2.0 * kNarrowLimit) &&
           kernels().narrow_grid_levels(
               random_key(key.seed, shape_.purpose, key.replicate, key.round, shape_.message),
               &shape_.own[first], vectors, 1 / step, fresh_.row(0));
  }

  // Of the fresh levels. Their total alone is quicker to find, as the length of one long row.
  std::int64_t count_bits(Index first, Index count, std::int64_t* lengths) {
    const NarrowRows fresh = fresh_.slice(0, count);
    const Narrow* previous = kind_ == CodecKind::delta ? levels_.row(first) : nullptr;
    std::int64_t total = 0;
    if (kind_ == CodecKind::fixed) {
      if (lengths == nullptr) lengths = lengths_.data();
      kernels().narrow_widths(fresh, lengths);
      const Index header = codec_.fewest_bits();
      for (Index i = 0; i < count; ++i) lengths[i] = header + lengths[i] * fresh.width();
    } else if (lengths != nullptr) {
      kernels().narrow_elias_lengths(fresh, previous, lengths);
    } else {
      kernels().narrow_elias_lengths({fresh.data(), 1, fresh.size()}, previous, &total);
      return total;
    }
    return std::accumulate(lengths, lengths + count, total);
  }

  ConstRows remembered(Index first, Index count) {
    levels_.read(first, 1, previous_.top(count));
    return previous_.top(count);
  }

  void encode(Index first, Index count, const std::int64_t* lengths) {
    const Messages messages = messages_.top(count);
    fresh_.read(0, 1, messages.levels);
    const ConstRows previous = remembered(first, count);
    for (Index i = 0; i < count; ++i) codec_.encode(messages, previous, i, outbox_.writer());
    outbox_.end_rows(first, count, lengths);
  }

  // This may come in the middle of a round. A row that has had its message gets this round's z, and
  // the others will have theirs before they are read.
  Stream& widened() {
    if (wide_) return *wide_;
    const Index numbers = shape_.rows() * (shape_.dimension + codec_.memory());
    require_memory(8 * static_cast<double>(numbers), "a grid level beyond 32 bits",
                   "use a larger quantizer.step, or more ranks");
    wide_ = make_wide_stream(shape_, std::move(quantizer_), kind_);
    wide_memory_ = wide_->memory();
    wide_->outbox() = std::move(outbox_);
    MessageBuffer buffer(codec_.format(), shape_.block);
    for (Index first = 0; first < shape_.rows(); first += shape_.block) {
      const Messages messages = buffer.top(std::min(shape_.block, shape_.rows() - first));
      levels_.read(first, 1, messages.levels);
      wide_->adopt(key_, first, messages);
    }
    levels_ = LevelTable(0, 0);
    return *wide_;
  }

  StreamShape shape_;
  std::unique_ptr<Quantizer> quantizer_;  // until `wide_` takes it
  const Grid& grid_;
  CodecKind kind_;
  DirectCodec codec_;
  Outbox outbox_;
  RoundKey key_;       // of the last messages
  LevelTable levels_;  // of each sender's last message
  LevelTable fresh_;   // a block's, until they have been compared with those
  MessageBuffer messages_;
  Matrix previous_;
  Matrix values_;
  std::vector<std::int64_t> lengths_;
  std::unique_ptr<Stream> wide_;
  RowAccess wide_memory_;
};

}  // namespace

bool starts_narrow(const Quantizer& quantizer, CodecKind codec) {
  return dynamic_cast<const Grid*>(&quantizer) != nullptr &&
         (codec == CodecKind::fixed || codec == CodecKind::elias || codec == CodecKind::delta);
}

std::unique_ptr<Stream> make_narrow_stream(const StreamShape& shape,
                                           std::unique_ptr<Quantizer> quantizer, CodecKind codec) {
  return std::make_unique<NarrowStream>(shape, std::move(quantizer), codec);
}

}  // namespace qdgd
