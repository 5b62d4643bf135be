#include "compress/grid.hpp"

#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

Grid::Grid(Parameters& parameters)
    : step_(parameters.real("step", Range::positive())),
      follows_stepsize_(parameters.flag("follow_stepsize", false)) {}

MessageFormat Grid::prepare(Index dimension) {
  dimension_ = static_cast<double>(dimension);
  return {.levels = dimension};
}

QuantizerTraits Grid::traits() const {
  return {.variance = dimension_ * step_ * step_ / 4, .resolution = step_};
}

void Grid::quantize(ConstRows x, const Draws& draws, const Messages& messages) {
  kernels().grid_levels(x.data(), draws.uniforms().data(), x.size(),
                        1 / step(draws.stepsize_ratio()), messages.levels.data());
}

void Grid::dequantize(const Messages& messages, const Draws& draws, Rows z) {
  kernels().scale(messages.levels.data(), z.size(), step(draws.stepsize_ratio()), z.data());
}

QDGD_DEFINE_KIND(Quantizer, grid, Grid)

}  // namespace qdgd
