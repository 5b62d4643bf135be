// QDGD (Reisizadeh, Mokhtari, Hassani and Pedarsani), as Choi and Lee analyse it:
//   x <- (1 - epsilon) x + epsilon W Q(x) - alpha epsilon g
// By default an agent's own term of W Q(x) uses its exact state.
#include "algorithm/algorithms.hpp"
#include "kernels/kernels.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Qdgd final : public Algorithm {
 public:
  explicit Qdgd(Parameters& parameters)
      : exact_own_state_(parameters.choice("own_state", {"exact", "quantized"}, "exact") ==
                         "exact") {
    take_radius(parameters);
  }

  AlgorithmTraits traits() const override { return {.qdgd_update = true}; }

  void send(Block& block, const Step& /*step*/) const override { block.publish(0, block.x()); }

  void receive(Block& block, const Step& step) const override {
    Field x = block.x();
    const ConstField mixed = exact_own_state_ ? block.mixed(0, x) : block.mixed(0);
    const ConstField g = block.gradient(x);
    kernels().combine({1 - step.epsilon, step.epsilon, -step.alpha * step.epsilon}, mixed.data(),
                      g.data(), x.size(), x.data());
    block.prox(x, step.alpha * step.epsilon);
  }

 private:
  bool exact_own_state_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, qdgd, Qdgd)

}  // namespace qdgd
