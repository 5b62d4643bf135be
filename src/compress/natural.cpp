// Random rounding to a signed power of two: the natural compression of Horvath et al.
// A message is its largest exponent in 11 bits, and a level for each coordinate: 0 for zero, and
// otherwise the sign times one more than the exponent's distance below the largest.
#include <cmath>

#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Natural final : public ExplainedQuantizer {
 public:
  MessageFormat prepare(Index dimension) override {
    return {.levels = dimension, .largest_level = 2047, .fields = 1, .field_bits = 11};
  }
  Meaning meaning() const override {
    return {Meaning::Levels::below_exponent, Meaning::Fields::exponents};
  }
  QuantizerTraits traits() const override {
    return {.relative = true, .variance = 1.0 / 8, .resolution = std::sqrt(1.0 / 8)};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    kernels().power_levels(x, draws.uniforms().data(), messages.fields.data(),
                           messages.levels.data());
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    kernels().power_values(messages.levels, messages.fields.data(), z.data());
  }
};

}  // namespace

QDGD_DEFINE_KIND(Quantizer, natural, Natural)

}  // namespace qdgd
