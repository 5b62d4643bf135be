// The quantizers that keep k of the n coordinates.
#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/random.hpp"
#include "compress/bit_stream.hpp"
#include "compress/quantizers.hpp"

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
    return {.reals = k_, .real_bits = value_bits_};
  }

 protected:
  Index k() const { return k_; }
  double kept() const { return kept_; }  // k / n

 private:
  Index k_;
  int value_bits_;
  std::string k_key_;
  double kept_ = 1;
};

// k random coordinates, times n / k. The receiver draws the same indices, so none is sent.
class RandK final : public Sparsifier {
 public:
  using Sparsifier::Sparsifier;

  MessageFormat prepare(Index dimension) override {
    const MessageFormat format = Sparsifier::prepare(dimension);
    sampler_ = SubsetSampler(dimension);
    picks_.resize(k());
    return format;
  }
  QuantizerTraits traits() const override {
    return {.relative = true, .variance = 1 / kept() - 1, .resolution = std::sqrt(1 / kept() - 1)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      pick(draws.stream(i), x.width());
      for (Index j = 0; j < k(); ++j) messages.reals[i][j] = x[i][picks_[j]];
    }
  }

  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    std::fill(z.begin(), z.end(), 0.0);
    for (Index i = 0; i < z.count(); ++i) {
      pick(draws.stream(i), z.width());
      for (Index j = 0; j < k(); ++j) z[i][picks_[j]] = messages.reals[i][j] / kept();
    }
  }

 private:
  void pick(Random random, Index dimension) { sampler_.draw(dimension, random, picks_); }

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
    order_.resize(dimension);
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
      const std::span<const double> v = x[i];
      std::iota(order_.begin(), order_.end(), 0);
      std::nth_element(
          order_.begin(), order_.begin() + k() - 1, order_.end(), [v](Index a, Index b) {
            return std::abs(v[a]) > std::abs(v[b]) || (std::abs(v[a]) == std::abs(v[b]) && a < b);
          });
      for (Index j = 0; j < k(); ++j) {
        messages.fields[i][j] = static_cast<double>(order_[j]);
        messages.reals[i][j] = v[order_[j]];
      }
    }
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    std::fill(z.begin(), z.end(), 0.0);
    for (Index i = 0; i < z.count(); ++i) {
      for (Index j = 0; j < k(); ++j) {
        const auto index = static_cast<Index>(messages.fields[i][j]);
        if (index >= z.width()) throw DamagedMessage();
        z[i][index] = messages.reals[i][j];
      }
    }
  }

 private:
  std::vector<Index> order_;
};

}  // namespace

std::unique_ptr<Quantizer> make_rand_k(Parameters& parameters) {
  return std::make_unique<RandK>(parameters);
}
std::unique_ptr<Quantizer> make_top_k(Parameters& parameters) {
  return std::make_unique<TopK>(parameters);
}

}  // namespace qdgd
