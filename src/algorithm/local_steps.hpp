#pragma once

#include "qdgd/algorithm.hpp"
#include "qdgd/block.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// The keys `local_steps` and `momentum`. Each step is on a fresh batch:
//   m <- momentum m + g;  x <- x - alpha m
class LocalSteps {
 public:
  // m, if there is momentum, is the state of this number: the algorithm's last.
  LocalSteps(Parameters& parameters, int state)
      : count_(static_cast<int>(parameters.integer("local_steps", Range::between(1, 1e6), 1))),
        momentum_(parameters.real("momentum", {.low = 0, .high = 1, .includes_high = false}, 0)),
        state_(state) {}

  int states() const { return state_ + (momentum_ > 0 ? 1 : 0); }  // of the algorithm, with m
  // How many gradients a round moves x by, in units of alpha, once m has built up.
  double pace() const { return count_ / (1 - momentum_); }

  void take(Block& block, const Step& step) const {
    Field x = block.x();
    for (int batch = 0; batch < count_; ++batch) {
      if (momentum_ == 0) {
        x -= step.alpha * block.gradient(x, batch);
        continue;
      }
      Field m = block.state(state_);
      m = momentum_ * m + block.gradient(x, batch);
      x -= step.alpha * m;
    }
  }

 private:
  int count_;
  double momentum_;
  int state_;
};

}  // namespace qdgd
