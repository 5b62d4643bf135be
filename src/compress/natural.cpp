// Random rounding to a signed power of two: the natural compression of Horvath et al.
// A message is its largest exponent in 11 bits, and a level for each coordinate: 0 for zero, and
// otherwise the sign times one more than the exponent's distance below the largest.
#include <algorithm>
#include <bit>
#include <cmath>

#include "compress/quantizers.hpp"

namespace qdgd {
namespace {

constexpr int kFractionBits = 52;

class Natural final : public Quantizer {
 public:
  MessageFormat prepare(Index dimension) override {
    return {.levels = dimension, .largest_level = 2047, .fields = 1, .field_bits = 11};
  }
  QuantizerTraits traits() const override {
    return {.relative = true, .variance = 1.0 / 8, .resolution = std::sqrt(1.0 / 8)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    const ConstRows u = draws.uniforms();
    for (Index i = 0; i < x.count(); ++i) {
      const std::span<double> levels = messages.levels[i];
      double top = 0;
      for (Index j = 0; j < x.width(); ++j) {
        // Adding u to the fraction carries into the exponent with the right probability.
        const auto bits = std::bit_cast<std::int64_t>(std::abs(x[i][j])) +
                          static_cast<std::int64_t>(u[i][j] * 0x1p52);
        levels[j] = static_cast<double>(bits >> kFractionBits);
        top = std::max(top, levels[j]);
      }
      messages.fields[i][0] = top;
      for (Index j = 0; j < x.width(); ++j)
        levels[j] = levels[j] > 0 ? std::copysign(top - levels[j] + 1, x[i][j]) : 0;
    }
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    for (Index i = 0; i < z.count(); ++i) {
      for (Index j = 0; j < z.width(); ++j) {
        const double level = messages.levels[i][j];
        const auto exponent =
            static_cast<std::int64_t>(messages.fields[i][0] + 1 - std::abs(level));
        z[i][j] =
            level == 0 ? 0 : std::copysign(std::bit_cast<double>(exponent << kFractionBits), level);
      }
    }
  }
};

}  // namespace

std::unique_ptr<Quantizer> make_natural(Parameters& /*parameters*/) {
  return std::make_unique<Natural>();
}

}  // namespace qdgd
