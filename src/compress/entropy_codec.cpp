// A message is one arithmetic code: a flag, and then each part under its model. The flag is set if
// that would be longer than the `fixed` codec's longest message, or a model has no code for it. The
// arithmetic code then ends at once, and the message follows as `fixed` writes it.
#include <algorithm>
#include <vector>

#include "compress/codec.hpp"
#include "compress/direct_codec.hpp"
#include "compress/entropy/model.hpp"

namespace qdgd {
namespace {

constexpr int kFlagBits = 12;  // when it is set
constexpr std::uint64_t kFlagChance = kCertain >> kFlagBits;

class EntropyCodec final : public Codec {
 public:
  EntropyCodec(const MessageFormat& format, Meaning meaning, Index dimension)
      : Codec(format),
        fixed_(CodecKind::fixed, format),
        most_bits_(kFlagBits + fixed_.most_bits()) {
    if (format.reals > 0) add(make_real_model(format));
    if (format.fields > 0) add(make_field_model(format, meaning.fields, dimension));
    if (format.levels == 0) return;
    const bool measures = meaning.levels != Meaning::Levels::below_exponent &&
                          meaning.levels != Meaning::Levels::of_picked_values;
    add((measures ? make_tracker : make_histogram)(format, meaning.levels));
  }

  Index memory() const override { return memory_; }
  Index fewest_bits() const override { return 1; }
  Index most_bits() const override { return most_bits_; }
  Index working_bytes() const override {
    return 32 * (format().levels + format().fields) + most_bits_ / 4;
  }

  std::int64_t send(const Messages& messages, const Draws& draws, Rows memory,
                    std::int64_t* lengths, Index written, BitWriter& writer) override {
    const CodedBlock block = block_of(messages, draws, memory);
    run_models(block, written);
    std::int64_t total = 0;
    for (Index i = 0; i < memory.count(); ++i) {
      Index bits = coders_[i].bits();
      if (!coders_[i].has_code() || bits > most_bits_) {
        bits = send_as_fixed(block, i, writer);
      } else if (i < written) {
        coders_[i].finish(writer);
      }
      if (lengths != nullptr) lengths[i] = bits;
      total += bits;
    }
    return total;
  }

  void receive(BitReader& reader, const Draws& draws, Rows memory,
               const Messages& messages) override {
    for (const Rows part : {messages.levels, messages.fields, messages.reals})
      std::fill(part.begin(), part.end(), 0.0);
    const CodedBlock block = block_of(messages, draws, memory);
    for (Index i = 0; i < memory.count(); ++i) decode(reader, block.row(i));
  }

 private:
  void add(std::unique_ptr<Model> model) {
    model->place_at(memory_);
    memory_ += model->memory();
    uses_uniforms_ = uses_uniforms_ || model->uses_uniforms();
    models_.push_back(std::move(model));
  }

  CodedBlock block_of(const Messages& messages, const Draws& draws, Rows memory) const {
    return {messages, memory, uses_uniforms_ ? draws.uniforms() : ConstRows(),
            draws.stepsize_ratio()};
  }

  // Leaves each row's code in `coders_`.
  void run_models(const CodedBlock& block, Index written) {
    RangeEncoder counter;
    counter.bit(false, kFlagChance);
    coders_.assign(block.memory.count(), counter);
    if (written > std::ssize(buffers_)) buffers_.resize(written);
    for (Index i = 0; i < written; ++i) coders_[i] = begin_writing(i, false);
    for (const auto& model : models_) model->encode(block, coders_);
  }

  RangeEncoder begin_writing(Index i, bool flag) {
    buffers_[i].begin(most_bits_);
    RangeEncoder coder(&buffers_[i]);
    coder.bit(flag, kFlagChance);
    return coder;
  }

  Index send_as_fixed(const CodedBlock& block, Index i, BitWriter& writer) {
    if (coders_[i].writes()) {
      begin_writing(i, true).finish(writer);
      fixed_.encode(block.messages, {}, i, writer);
    }
    std::int64_t bits = 0;
    fixed_.lengths(block.row(i).messages, {}, &bits);
    return kFlagBits + bits;
  }

  void decode(BitReader& reader, const CodedBlock& row) {
    RangeDecoder coder(reader);
    if (!coder.bit(false, kFlagChance)) {
      for (const auto& model : models_) model->decode(row, coder);
      return coder.finish(reader);
    }
    coder.finish(reader);
    fixed_.decode(reader, {}, 0, row.messages);
    RangeDecoder::require(conform(row.messages));
    // The sender's models have seen this message, so these must too.
    run_models(row, 0);
  }

  DirectCodec fixed_;
  Index most_bits_;
  std::vector<std::unique_ptr<Model>> models_;
  Index memory_ = 0;
  bool uses_uniforms_ = false;
  std::vector<RangeEncoder> coders_;
  std::vector<CodeBuffer> buffers_;
};

}  // namespace

std::unique_ptr<Codec> make_entropy_codec(const MessageFormat& format, Meaning meaning,
                                          Index dimension) {
  return std::make_unique<EntropyCodec>(format, meaning, dimension);
}

}  // namespace qdgd
