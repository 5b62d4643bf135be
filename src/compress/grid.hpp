#pragma once

#include "compress/entropy/meaning.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// Q(x) = step floor(x / step + u): type 1 of Choi and Lee.
class Grid final : public ExplainedQuantizer {
 public:
  explicit Grid(Parameters& parameters);

  double step(double stepsize_ratio) const {
    return follows_stepsize_ && stepsize_ratio > 0 ? step_ * stepsize_ratio : step_;
  }

  MessageFormat prepare(Index dimension) override;
  Meaning meaning() const override {
    return {follows_stepsize_ ? Meaning::Levels::on_moving_grid : Meaning::Levels::on_grid};
  }
  QuantizerTraits traits() const override;
  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override;
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override;

 private:
  double step_;
  bool follows_stepsize_;
  double dimension_ = 0;
};

}  // namespace qdgd
