// Q(x) = sign(x) |x| floor(s |x_j| / |x| + u) / s: type 2 of Choi and Lee, after Alistarh et al.
#include <algorithm>
#include <cmath>
#include <vector>

#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Qsgd final : public ExplainedQuantizer {
 public:
  explicit Qsgd(Parameters& parameters) {
    parameters.define("levels", "of every coordinate");
    levels_ = static_cast<double>(parameters.integer("levels", Range::between(1, 0x1p40)));
    max_norm_ = parameters.choice("norm", {"l2", "max"}, "l2") == "max";
  }

  MessageFormat prepare(Index dimension) override {
    dimension_ = static_cast<double>(dimension);
    origin_.resize(max_norm_ ? 0 : dimension);
    return {.levels = dimension, .largest_level = levels_, .reals = 1, .real_bits = 32};
  }
  Meaning meaning() const override { return {Meaning::Levels::against_norm}; }
  QuantizerTraits traits() const override {
    return {.relative = true,
            .variance = std::min(dimension_ / (levels_ * levels_), std::sqrt(dimension_) / levels_),
            .resolution = 1 / levels_};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    double* norms = messages.reals.data();
    if (max_norm_) {
      kernels().largest_magnitudes(x, norms);
    } else {
      kernels().squared_distances(x, origin_.data(), 0, norms);
      for (Index i = 0; i < x.count(); ++i) norms[i] = std::sqrt(norms[i]);
    }
    factors_.resize(x.count());
    for (Index i = 0; i < x.count(); ++i) {
      norms[i] = rounded_up(norms[i]);
      factors_[i] = norms[i] > 0 ? levels_ / norms[i] : 0;
    }
    kernels().signed_levels(x, draws.uniforms().data(), factors_.data(), levels_,
                            messages.levels.data());
  }

  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    factors_.resize(z.count());
    for (Index i = 0; i < z.count(); ++i) factors_[i] = messages.reals.data()[i] / levels_;
    kernels().scale_rows(messages.levels, factors_.data(), z.data());
  }

 private:
  double levels_;
  bool max_norm_;
  double dimension_ = 0;
  std::vector<double> origin_;
  std::vector<double> factors_;  // scratch, a number an agent
};

}  // namespace

QDGD_DEFINE_KIND(Quantizer, qsgd, Qsgd)

}  // namespace qdgd
