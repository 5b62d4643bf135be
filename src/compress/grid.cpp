// Q(x) = step floor(x / step + u): type 1 of Choi and Lee.
#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Grid final : public Quantizer {
 public:
  explicit Grid(Parameters& parameters)
      : step_(parameters.real("step", Range::positive())),
        follows_stepsize_(parameters.flag("follow_stepsize", false)) {}

  MessageFormat prepare(Index dimension) override {
    dimension_ = static_cast<double>(dimension);
    return {.levels = dimension};
  }
  QuantizerTraits traits() const override {
    return {.variance = dimension_ * step_ * step_ / 4, .resolution = step_};
  }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    kernels().grid_levels(x.data(), draws.uniforms().data(), x.size(), 1 / step(draws),
                          messages.levels.data());
  }
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    kernels().scale(messages.levels.data(), z.size(), step(draws), z.data());
  }

 private:
  double step(const Draws& draws) const {
    return follows_stepsize_ ? step_ * draws.stepsize_ratio() : step_;
  }

  double step_;
  bool follows_stepsize_;
  double dimension_ = 0;
};

}  // namespace

std::unique_ptr<Quantizer> make_grid(Parameters& parameters) {
  return std::make_unique<Grid>(parameters);
}

}  // namespace qdgd
