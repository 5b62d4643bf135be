#pragma once

#include "qdgd/parameters.hpp"
#include "qdgd/quantizer.hpp"

namespace qdgd {

// Q(x) = step floor(x / step + u): type 1 of Choi and Lee.
class Grid final : public Quantizer {
 public:
  explicit Grid(Parameters& parameters);

  double step(double stepsize_ratio) const {
    return follows_stepsize_ ? step_ * stepsize_ratio : step_;
  }

  MessageFormat prepare(Index dimension) override;
  QuantizerTraits traits() const override;
  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override;
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override;

 private:
  double step_;
  bool follows_stepsize_;
  double dimension_ = 0;
};

}  // namespace qdgd
