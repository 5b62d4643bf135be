// Q(x) = sign(x) |x| floor(s |x_j| / |x| + u) / s: type 2 of Choi and Lee, after Alistarh et al.
#include <algorithm>
#include <cmath>
#include <limits>

#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

// The norm travels as a float32. Levels taken against the rounded-up norm keep Q unbiased.
double rounded_up(double norm) {
  if (norm > std::numeric_limits<float>::max()) return norm;  // too large for its code
  const auto single = static_cast<float>(norm);
  return single < norm ? std::nextafter(single, std::numeric_limits<float>::infinity()) : single;
}

class Qsgd final : public Quantizer {
 public:
  explicit Qsgd(Parameters& parameters)
      : levels_(static_cast<double>(parameters.integer("levels", Range::between(1, 0x1p40)))),
        max_norm_(read_norm(parameters) == "max") {}

  MessageFormat prepare(Index dimension) override {
    dimension_ = static_cast<double>(dimension);
    return {.levels = dimension, .largest_level = levels_, .reals = 1, .real_bits = 32};
  }
  QuantizerTraits traits() const override {
    return {.relative = true,
            .variance = std::min(dimension_ / (levels_ * levels_), std::sqrt(dimension_) / levels_),
            .resolution = 1 / levels_};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    const Kernels& kernel = kernels();
    const ConstRows u = draws.uniforms();
    const Index n = x.width();
    const Rows norms = messages.reals;
    for (Index i = 0; i < x.count(); ++i) {
      const double* v = x[i].data();
      norms[i][0] =
          rounded_up(max_norm_ ? kernel.largest_magnitude(v, n) : std::sqrt(kernel.dot(v, v, n)));
    }
    for (Index i = 0; i < x.count(); ++i) {
      const double factor = norms[i][0] > 0 ? levels_ / norms[i][0] : 0;
      kernel.signed_levels(x[i].data(), u[i].data(), n, factor, levels_, messages.levels[i].data());
    }
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    const Kernels& kernel = kernels();
    for (Index i = 0; i < z.count(); ++i) {
      kernel.scale(messages.levels[i].data(), z.width(), messages.reals[i][0] / levels_,
                   z[i].data());
    }
  }

 private:
  static std::string read_norm(Parameters& parameters) {
    return parameters.choice("norm", {"l2", "max"}, "l2");
  }

  double levels_;
  bool max_norm_;
  double dimension_ = 0;
};

}  // namespace

std::unique_ptr<Quantizer> make_qsgd(Parameters& parameters) {
  return std::make_unique<Qsgd>(parameters);
}

}  // namespace qdgd
