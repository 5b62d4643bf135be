#include "compress/layered.hpp"

#include <algorithm>
#include <numeric>

#include "base/random.hpp"

namespace qdgd {
namespace {

template <class T>
RowsView<T> part_of(RowsView<T> rows, Index i, Index first, Index size) {
  return {rows[i].data() + first, 1, size};
}

}  // namespace

class Layered::LayeredCodec final : public Codec {
 public:
  LayeredCodec(const Layered& quantizer, CodecKind kind)
      : Codec(quantizer.format_), layers_(quantizer.layers_) {
    for (const Layer& layer : layers_) {
      memory_starts_.push_back(memory());
      codecs_.push_back(make_codec(kind, layer.format,
                                   meaning_of(*quantizer.quantizers_[layer.number]), layer.size));
    }
  }

  Index memory() const override { return total(&Codec::memory); }
  Index fewest_bits() const override { return total(&Codec::fewest_bits); }
  Index most_bits() const override { return total(&Codec::most_bits); }
  Index working_bytes() const override { return total(&Codec::working_bytes); }

  bool conform(const Messages& messages) const override {
    for (Index i = 0; i < messages.levels.count(); ++i) {
      for (const Layer& layer : layers_) {
        if (!codecs_[layer.number]->conform(layer.of(messages, i))) return false;
      }
    }
    return true;
  }

  std::int64_t send(const Messages& messages, const Draws& draws, Rows memory,
                    std::int64_t* lengths, Index written, BitWriter& writer) override {
    std::int64_t all = 0;
    for (Index i = 0; i < messages.levels.count(); ++i) {
      std::int64_t bits = 0;
      for (const Layer& layer : layers_) {
        bits += codecs_[layer.number]->send(layer.of(messages, i), draws_of(layer, draws, i),
                                            memory_of(layer, memory, i), nullptr,
                                            i < written ? 1 : 0, writer);
      }
      if (lengths != nullptr) lengths[i] = bits;
      all += bits;
    }
    return all;
  }

  void receive(BitReader& reader, const Draws& draws, Rows memory,
               const Messages& messages) override {
    for (Index i = 0; i < messages.levels.count(); ++i) {
      for (const Layer& layer : layers_) {
        codecs_[layer.number]->receive(reader, draws_of(layer, draws, i),
                                       memory_of(layer, memory, i), layer.of(messages, i));
      }
    }
  }

 private:
  Index total(Index (Codec::*count)() const) const {
    Index sum = 0;
    for (const auto& codec : codecs_) sum += std::invoke(count, *codec);
    return sum;
  }
  Rows memory_of(const Layer& layer, Rows memory, Index i) const {
    return part_of(memory, i, memory_starts_[layer.number], codecs_[layer.number]->memory());
  }

  std::vector<Layer> layers_;
  std::vector<std::unique_ptr<Codec>> codecs_;
  std::vector<Index> memory_starts_;
};

Layered::Layered(std::function<std::unique_ptr<Quantizer>()> make, const Shapes& shapes)
    : make_(std::move(make)) {
  for (const std::vector<Index>& shape : shapes)
    sizes_.push_back(std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies()));
  std::erase(sizes_, 0);
}

MessageFormat Layered::prepare(Index dimension) {
  if (std::accumulate(sizes_.begin(), sizes_.end(), Index{0}) != dimension) sizes_ = {dimension};
  format_ = {.largest_level = 1, .real_bits = 32};
  Index first = 0;
  bool is_sparse = true;
  for (const Index size : sizes_) {
    const MessageFormat own = quantizers_.emplace_back(make_())->prepare(size);
    layers_.push_back({static_cast<int>(layers_.size()), first, size, own, format_});
    first += size;
    format_.levels += own.levels;
    format_.fields += own.fields;
    format_.reals += own.reals;
    format_.nonzeros += own.nonzeros;
    format_.largest_level = std::max(format_.largest_level, own.largest_level);
    format_.field_bits = std::max(format_.field_bits, own.field_bits);
    format_.real_bits = std::max(format_.real_bits, own.real_bits);
    is_sparse = is_sparse && own.nonzeros > 0;
  }
  if (!is_sparse) format_.nonzeros = 0;
  return format_;
}

// The layers' squared errors add up, so a relative bound is the worst layer's.
QuantizerTraits Layered::traits() const {
  QuantizerTraits all = quantizers_.front()->traits();
  for (const auto& quantizer : std::span(quantizers_).subspan(1)) {
    const QuantizerTraits own = quantizer->traits();
    all.unbiased = all.unbiased && own.unbiased;
    all.variance =
        own.relative ? std::max(all.variance, own.variance) : all.variance + own.variance;
    all.resolution = std::max(all.resolution, own.resolution);
  }
  return all;
}

Messages Layered::Layer::of(const Messages& messages, Index i) const {
  return {part_of(messages.levels, i, before.levels, format.levels),
          part_of(messages.fields, i, before.fields, format.fields),
          part_of(messages.reals, i, before.reals, format.reals)};
}

Draws Layered::draws_of(const Layer& layer, const Draws& draws, Index i) {
  RandomKey key = draws.key_;
  key.seed = nth_seed(key.seed, layer.number);
  return {key, draws.agents_.subspan(i, 1), draws.stepsize_ratio_,
          part_of(draws.scratch_, i, layer.first, layer.size)};
}

// Calls visit(i, layer, its quantizer, its message, its draws).
template <class Visit>
void Layered::for_each_part(const Messages& messages, const Draws& draws, Visit visit) const {
  for (Index i = 0; i < messages.levels.count(); ++i) {
    for (const Layer& layer : layers_)
      visit(i, layer, *quantizers_[layer.number], layer.of(messages, i), draws_of(layer, draws, i));
  }
}

void Layered::quantize(ConstRows x, const Draws& draws, const Messages& messages) {
  for_each_part(messages, draws,
                [&](Index i, const Layer& layer, Quantizer& own, const Messages& message,
                    const Draws& noise) {
                  own.quantize(part_of(x, i, layer.first, layer.size), noise, message);
                });
}

void Layered::dequantize(const Messages& messages, const Draws& draws, Rows z) {
  for_each_part(messages, draws,
                [&](Index i, const Layer& layer, Quantizer& own, const Messages& message,
                    const Draws& noise) {
                  own.dequantize(message, noise, part_of(z, i, layer.first, layer.size));
                });
}

void Layered::list_nonzeros(const Messages& messages, const Draws& draws, Rows places,
                            Rows values) {
  for_each_part(
      messages, draws,
      [&](Index i, const Layer& layer, Quantizer& own, const Messages& message,
          const Draws& noise) {
        const Rows listed = part_of(places, i, layer.before.nonzeros, layer.format.nonzeros);
        own.list_nonzeros(message, noise, listed,
                          part_of(values, i, layer.before.nonzeros, layer.format.nonzeros));
        for (double& place : listed) place += static_cast<double>(layer.first);
      });
}

std::unique_ptr<Codec> Layered::codec(CodecKind kind) const {
  return std::make_unique<LayeredCodec>(*this, kind);
}

}  // namespace qdgd
