#pragma once

#include <functional>

#include "qdgd/algorithm.hpp"
#include "qdgd/block.hpp"
#include "qdgd/parameters.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

// The keys `local_steps`, `optimizer` and its own. Each step is on a fresh batch, with b the
// momentum:
//   sgd           m <- b m + g;  x <- x - alpha m
//   nesterov      m <- b m + g;  x <- x - alpha (g + b m)
//   quasi_global  x <- x - alpha (g + b m), and after the gossip
//                 m <- b m + (1 - b) (x before the round - x) / (alpha local_steps)
//   adam          m <- b m + (1 - b) g;  v <- beta2 v + (1 - beta2) g^2;
//                 x <- x - alpha m' / (sqrt(v') + eps), for m and v over their total weights
class LocalSteps {
 public:
  // Its states and scalars follow the algorithm's own, of which there are so many. Unless it
  // `inherits`, it takes keys that were written for another kind only beside `optimizer`.
  LocalSteps(Parameters& parameters, int states, int scalars = 0, bool inherits = true);

  // Of the algorithm, with these.
  int states() const;
  int scalars() const { return scalar_ + (optimizer_ == Optimizer::adam ? 2 : 0); }
  // How many gradients a round moves x by, in units of alpha, once m has built up.
  double pace() const { return optimizer_ == Optimizer::adam ? count_ : count_ / (1 - momentum_); }
  // For a rule that is stable at `limit` / L under plain steps.
  double advised_alpha(const ScheduleContext& context, double limit = 1) const;
  std::string explain_failure() const;
  bool is_one_plain_step() const {
    return count_ == 1 && momentum_ == 0 && optimizer_ == Optimizer::sgd;
  }

  void take(Block& block, const Step& step) const { take(block, step, block.x(), {}); }
  // The steps move `moved`, and `derive_x` runs between two of them.
  void take(Block& block, const Step& step, Field moved,
            const std::function<void()>& derive_x) const;
  // At the end of `receive`.
  void finish(Block& block, const Step& step) const;

 private:
  enum class Optimizer { sgd, nesterov, quasi_global, adam };

  void take_adam_step(Block& block, const ConstField& g, double alpha, Field moved) const;

  Optimizer optimizer_ = Optimizer::sgd;
  int count_ = 1;
  double momentum_ = 0;
  double beta2_ = 0;
  double eps_ = 0;
  int state_;
  int scalar_;
};

}  // namespace qdgd
