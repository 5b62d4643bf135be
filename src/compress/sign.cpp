// Q(x) = +-|x|_1 / n: the scale, and one bit a coordinate. Zero counts as positive.
#include <cmath>

#include "compress/quantizers.hpp"

namespace qdgd {
namespace {

class Sign final : public Quantizer {
 public:
  explicit Sign(Parameters& parameters) : value_bits_(read_value_bits(parameters)) {}

  MessageFormat prepare(Index dimension) override {
    dimension_ = static_cast<double>(dimension);
    return {.fields = dimension, .field_bits = 1, .reals = 1, .real_bits = value_bits_};
  }
  QuantizerTraits traits() const override {
    const double variance = 1 - 1 / dimension_;
    return {.unbiased = false,
            .relative = true,
            .variance = variance,
            .resolution = std::sqrt(variance)};
  }

  void quantize(ConstRows x, const Draws& /*draws*/, const Messages& messages) override {
    for (Index i = 0; i < x.count(); ++i) {
      double total = 0;
      for (Index j = 0; j < x.width(); ++j) {
        total += std::abs(x[i][j]);
        messages.fields[i][j] = x[i][j] < 0 ? 1 : 0;
      }
      messages.reals[i][0] = total / dimension_;
    }
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    for (Index i = 0; i < z.count(); ++i) {
      for (Index j = 0; j < z.width(); ++j)
        z[i][j] = (1 - 2 * messages.fields[i][j]) * messages.reals[i][0];
    }
  }

 private:
  int value_bits_;
  double dimension_ = 0;
};

}  // namespace

QDGD_DEFINE_KIND(Quantizer, sign, Sign)

}  // namespace qdgd
