// Subgradient-push (Nedic and Olshevsky):
//   u <- u - alpha g, and then u and y are pushed
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "algorithm/pushing.hpp"

namespace qdgd {
namespace {

class PushSum final : public Algorithm {
 public:
  AlgorithmTraits traits() const override {
    return {.states = kNumerator + 1,
            .uses_epsilon = false,
            .rests = Rests::near_minimiser,
            .weights = Weights::column_stochastic,
            .scalars = 1,
            .scalar_messages = 1};
  }

  // Its modes are z = w (1 - alpha h / y), for C's eigenvalues w.
  Advice advise(const ScheduleContext& c) const override {
    return {.alpha = c.network.least_mass / c.smoothness};
  }

  void start(Block& block) const override { start_pushing(block); }

  void send(Block& block, const Step& step) const override {
    block.state(kNumerator) -= step.alpha * block.gradient(block.x());
    push(block);
  }

  void receive(Block& block, const Step& /*step*/) const override { take_shares(block); }
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, push_sum, PushSum)

}  // namespace qdgd
