// The quantizers that keep k of the n coordinates.
#include <algorithm>
#include <bit>
#include <cmath>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/random.hpp"
#include "compress/bit_stream.hpp"
#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Sparsifier : public Quantizer {
 public:
  explicit Sparsifier(Parameters& parameters)
      : k_(parameters.integer("k", Range::at_least(1))),
        value_bits_(read_value_bits(parameters)),
        k_key_(parameters.where("k")) {}

  MessageFormat prepare(Index dimension) override {
    if (k_ > dimension)
      fail("{} is {}; it must be at most the dimension, {}", k_key_, k_, dimension);
    kept_ = static_cast<double>(k_) / static_cast<double>(dimension);
    return {.reals = k_, .real_bits = value_bits_, .nonzeros = k_};
  }

  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    listed_.resize(2 * z.count() * k_);
    const Rows places(listed_.data(), z.count(), k_);
    const Rows values(places.end(), z.count(), k_);
    list_nonzeros(messages, draws, places, values);
    std::fill(z.begin(), z.end(), 0.0);
    for (Index i = 0; i < z.count(); ++i) {
      for (Index j = 0; j < k_; ++j) {
        const auto place = static_cast<Index>(places[i][j]);
        if (place >= z.width()) throw DamagedMessage();
        z[i][place] = values[i][j];
      }
    }
  }

 protected:
  Index k() const { return k_; }
  double kept() const { return kept_; }  // k / n

 private:
  Index k_;
  int value_bits_;
  std::string k_key_;
  double kept_ = 1;
  std::vector<double> listed_;
};

// k random coordinates, times n / k. The receiver draws the same indices, so none is sent.
class RandK final : public Sparsifier {
 public:
  using Sparsifier::Sparsifier;

  MessageFormat prepare(Index dimension) override {
    const MessageFormat format = Sparsifier::prepare(dimension);
    dimension_ = dimension;
    sampler_ = SubsetSampler(dimension);
    picks_.resize(k());
    return format;
  }
  QuantizerTraits traits() const override {
    return {.relative = true, .variance = 1 / kept() - 1, .resolution = std::sqrt(1 / kept() - 1)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      pick(draws.stream(i));
      for (Index j = 0; j < k(); ++j) messages.reals[i][j] = x[i][picks_[j]];
    }
  }

  void list_nonzeros(const Messages& messages, const Draws& draws, Rows places,
                     Rows values) override {
    for (Index i = 0; i < places.count(); ++i) {
      pick(draws.stream(i));
      for (Index j = 0; j < k(); ++j) {
        places[i][j] = static_cast<double>(picks_[j]);
        values[i][j] = messages.reals[i][j] / kept();
      }
    }
  }

 private:
  void pick(Random random) { sampler_.draw(dimension_, random, picks_); }

  Index dimension_ = 0;
  SubsetSampler sampler_;
  std::vector<Index> picks_;
};

// The k largest in magnitude, ties to the lower index, each with an index of ceil(log2 n) bits.
class TopK final : public Sparsifier {
 public:
  using Sparsifier::Sparsifier;

  MessageFormat prepare(Index dimension) override {
    MessageFormat format = Sparsifier::prepare(dimension);
    format.fields = k();
    format.field_bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(dimension - 1)));
    room_.resize(3 * (dimension + 8));
    return format;
  }
  QuantizerTraits traits() const override {
    return {.unbiased = kept() == 1,
            .relative = true,
            .variance = 1 - kept(),
            .resolution = std::sqrt(1 - kept())};
  }

  void quantize(ConstRows x, const Draws& /*draws*/, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      kernels().largest_places(x[i].data(), x.width(), k(), room_.data());
      for (Index j = 0; j < k(); ++j) {
        messages.fields[i][j] = room_[j];
        messages.reals[i][j] = x[i][static_cast<Index>(room_[j])];
      }
    }
  }

  void list_nonzeros(const Messages& messages, const Draws& /*draws*/, Rows places,
                     Rows values) override {
    std::copy(messages.fields.begin(), messages.fields.end(), places.begin());
    std::copy(messages.reals.begin(), messages.reals.end(), values.begin());
  }

 private:
  Buffer<double> room_;
};

}  // namespace

std::unique_ptr<Quantizer> make_rand_k(Parameters& parameters) {
  return std::make_unique<RandK>(parameters);
}
std::unique_ptr<Quantizer> make_top_k(Parameters& parameters) {
  return std::make_unique<TopK>(parameters);
}

}  // namespace qdgd
