// Subtractive dither: Q(x) = s (floor(x / s + u) - u + 1/2), where s is the power of two nearest in
// ratio to `coarseness` times x's root mean square. Whatever x is, each coordinate's error is
// uniform on (-s/2, s/2]. A message is s's exponent as a double holds it, or 0 for Q(0) = 0, and a
// level for each coordinate.
#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

constexpr int kBias = 1023;  // of a double's exponent

double step_of(double field) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(field) << 52);
}

class Dither final : public ExplainedQuantizer {
 public:
  explicit Dither(Parameters& parameters)
      : coarseness_(parameters.real("coarseness", Range::between(1e-9, 1e3), 1.4)) {}

  MessageFormat prepare(Index dimension) override {
    const auto n = static_cast<double>(dimension);
    origin_.resize(dimension);
    per_square_ = coarseness_ * coarseness_ / n;
    // No coordinate is above sqrt(n) root mean squares, and s is at least coarseness / sqrt(2) of
    // one.
    return {.levels = dimension,
            .largest_level = std::ceil(std::sqrt(2 * n) / coarseness_) + 1,
            .fields = 1,
            .field_bits = 11};
  }
  Meaning meaning() const override {
    return {Meaning::Levels::on_power_of_two, Meaning::Fields::exponents};
  }
  QuantizerTraits traits() const override {
    const double variance = coarseness_ * coarseness_ / 6;
    return {.relative = true, .variance = variance, .resolution = std::sqrt(variance)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    factors_.resize(x.count());
    kernels().squared_distances(x, origin_.data(), 0, factors_.data());
    for (Index i = 0; i < x.count(); ++i) {
      const int field = field_for(x[i], factors_[i], messages.levels[i].data());
      messages.fields[i][0] = field;
      factors_[i] = field > 0 ? step_of(2 * kBias - field) : 0;
    }
    double* levels = messages.levels.data();
    kernels().scale_rows(x, factors_.data(), levels);
    kernels().grid_levels(levels, draws.uniforms().data(), x.size(), 1, levels);
  }

  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    const double* u = draws.uniforms().data();
    const double* levels = messages.levels.data();
    for (Index i = 0; i < z.count(); ++i) {
      const double step = step_of(messages.fields[i][0]);
      for (double& value : z[i]) value = step * (*levels++ + (0.5 - *u++)) + 0.0;
    }
  }

 private:
  // `square` is |x|^2. Where that may have left a double's range, x is scaled into `room` first.
  int field_for(std::span<const double> x, double square, double* room) const {
    int shift = 0;
    if (!(square > 0x1p-800 && square < 0x1p800)) {
      shift = square < 1 ? 600 : -600;
      kernels().scale(x.data(), std::ssize(x), std::ldexp(1.0, shift), room);
      square = kernels().dot(room, room, std::ssize(x));
      if (square == 0) return 0;
    }
    // round(log2(t) / 2) = floor((floor(log2 t) + 1) / 2), so no logarithm is rounded.
    const int whole = static_cast<int>(std::bit_cast<std::uint64_t>(per_square_ * square) >> 52);
    const int exponent = ((whole - kBias + 1) >> 1) - shift;
    return std::clamp(exponent + kBias, 1, 2 * kBias - 1);  // s and 1 / s are normal numbers
  }

  double coarseness_;
  double per_square_ = 0;
  std::vector<double> origin_;
  std::vector<double> factors_;  // scratch, a number an agent
};

}  // namespace

QDGD_DEFINE_KIND(Quantizer, dither, Dither)

}  // namespace qdgd
