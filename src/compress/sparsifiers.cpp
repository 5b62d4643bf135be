// The quantizers that keep k of the n coordinates. The kept values are sent as floats, or, with
// `levels`, as qsgd with the max norm would send them.
#include <algorithm>
#include <cmath>

#include "base/bit_stream.hpp"
#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/random.hpp"
#include "compress/codec.hpp"
#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Sparsifier : public ExplainedQuantizer {
 public:
  explicit Sparsifier(Parameters& parameters)
      : fraction_(parameters.has("fraction") ? parameters.real("fraction", Range::fraction()) : 0),
        k_(fraction_ > 0 ? 1 : parameters.integer("k", Range::at_least(1))),
        value_bits_(read_value_bits(parameters)),
        is_of_layer_(is_per_layer(parameters)),
        k_key_(parameters.where("k")) {
    parameters.define("levels", "of the kept values");
    if (parameters.has("levels"))
      levels_ = static_cast<double>(parameters.integer("levels", Range::between(1, 0x1p40)));
  }

  MessageFormat prepare(Index dimension) override {
    // 0.29 of 100 is 29, though the product is just below it.
    k_ = std::max(k_, static_cast<Index>(fraction_ * static_cast<double>(dimension) * (1 + 1e-12)));
    if (is_of_layer_) k_ = std::min(k_, dimension);
    if (k_ > dimension)
      fail("{} is {}; it must be at most the dimension, {}", k_key_, k_, dimension);
    kept_ = static_cast<double>(k_) / static_cast<double>(dimension);
    values_.resize(k_);
    if (levels_ == 0) return {.reals = k_, .real_bits = value_bits_, .nonzeros = k_};
    uniforms_.resize(k_);
    return {.levels = k_, .largest_level = levels_, .reals = 1, .real_bits = 32, .nonzeros = k_};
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
  // A bound on the variance that the levels add, relative to the kept values.
  double rounding() const {
    const auto k = static_cast<double>(k_);
    return levels_ > 0 ? std::min(k / (4 * levels_ * levels_), std::sqrt(k) / levels_) : 0;
  }

  // Puts x's values at the places into message i. The levels take the next numbers of `random`.
  template <class Place>
  void put_values(std::span<const double> x, const Place* places, Random& random,
                  const Messages& messages, Index i) {
    double* values = levels_ > 0 ? values_.data() : messages.reals[i].data();
    for (Index j = 0; j < k_; ++j) values[j] = x[static_cast<Index>(places[j])];
    if (levels_ == 0) return;
    const ConstRows row(values, 1, k_);
    double& norm = messages.reals[i][0];
    kernels().largest_magnitudes(row, &norm);
    norm = rounded_up(norm);
    const double factor = norm > 0 ? levels_ / norm : 0;
    for (double& u : uniforms_) u = random.bits() * 0x1p-32;
    kernels().signed_levels(row, uniforms_.data(), &factor, levels_, messages.levels[i].data());
  }

  void get_values(const Messages& messages, double divisor, Rows values) const {
    for (Index i = 0; i < values.count(); ++i) {
      const double* sent = (levels_ > 0 ? messages.levels : messages.reals)[i].data();
      const double unit = levels_ > 0 ? messages.reals[i][0] / levels_ : 1;
      for (Index j = 0; j < k_; ++j) values[i][j] = sent[j] * unit / divisor;
    }
  }

 private:
  double fraction_;  // 0 if k is given
  Index k_;
  int value_bits_;
  bool is_of_layer_;
  double levels_ = 0;  // 0 for floats
  std::string k_key_;
  double kept_ = 1;
  std::vector<double> listed_;
  std::vector<double> values_;
  std::vector<double> uniforms_;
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
  Meaning meaning() const override { return {Meaning::Levels::of_picked_values}; }
  QuantizerTraits traits() const override {
    const double variance = (1 + rounding()) / kept() - 1;
    return {.relative = true, .variance = variance, .resolution = std::sqrt(variance)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      Random random = draws.stream(i);
      sampler_.draw(dimension_, random, picks_);
      put_values(x[i], picks_.data(), random, messages, i);
    }
  }

  void list_nonzeros(const Messages& messages, const Draws& draws, Rows places,
                     Rows values) override {
    for (Index i = 0; i < places.count(); ++i) {
      Random random = draws.stream(i);
      sampler_.draw(dimension_, random, picks_);
      for (Index j = 0; j < k(); ++j) places[i][j] = static_cast<double>(picks_[j]);
    }
    get_values(messages, kept(), values);
  }

 private:
  Index dimension_ = 0;
  SubsetSampler sampler_;
  std::vector<Index> picks_;
};

// The k largest in magnitude, ties to the lower index, each with an index of ceil(log2 n) bits.
// Coarse levels can make that no contraction. Divided by 1 + their variance, it always is one.
class TopK final : public Sparsifier {
 public:
  explicit TopK(Parameters& parameters)
      : Sparsifier(parameters),
        divisor_(rounding() > 0 && parameters.flag("contractive", false) ? 1 + rounding() : 1) {}

  MessageFormat prepare(Index dimension) override {
    MessageFormat format = Sparsifier::prepare(dimension);
    format.fields = k();
    format.field_bits = width_of(dimension - 1);
    room_.resize(3 * (dimension + 8));
    return format;
  }
  Meaning meaning() const override {
    return {Meaning::Levels::of_picked_values, Meaning::Fields::places};
  }
  QuantizerTraits traits() const override {
    // The error is what is dropped, plus `lost` of what is kept, which is at least k / n of |x|^2.
    const double lost = rounding() / divisor_;
    const double variance = std::max(1 - kept() * (1 - lost), lost);
    return {.unbiased = kept() == 1 && divisor_ == 1,
            .relative = true,
            .variance = variance,
            .resolution = std::sqrt(variance)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      kernels().largest_places(x[i].data(), x.width(), k(), room_.data());
      std::copy_n(room_.data(), k(), messages.fields[i].data());
      Random random = draws.stream(i);
      put_values(x[i], room_.data(), random, messages, i);
    }
  }

  void list_nonzeros(const Messages& messages, const Draws& /*draws*/, Rows places,
                     Rows values) override {
    std::copy(messages.fields.begin(), messages.fields.end(), places.begin());
    get_values(messages, divisor_, values);
  }

 private:
  double divisor_;
  Buffer<double> room_;
};

}  // namespace

QDGD_DEFINE_KIND(Quantizer, rand_k, RandK)
QDGD_DEFINE_KIND(Quantizer, top_k, TopK)

}  // namespace qdgd
