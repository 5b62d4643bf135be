// CHOCO-SGD (Koloskova, Stich and Jaggi):
//   local steps;  h <- h + Q(x - h);  x <- x + epsilon (Wh - h)
#include "algorithm/algorithms.hpp"
#include "algorithm/local_steps.hpp"
#include "algorithm/modes.hpp"

namespace qdgd {
namespace {

class Choco final : public Algorithm {
  enum State { kH = 1, kMixedH, kStates };

 public:
  explicit Choco(Parameters& parameters) : local_steps_(parameters, kStates) {}

  AlgorithmTraits traits() const override {
    return {.states = local_steps_.states(),
            .tolerates = Tolerates::contractive,
            .rests = Rests::near_minimiser,
            .weights = Weights::symmetric,
            .sends_increments = true};
  }

  Advice advise(const ScheduleContext& c) const override {
    const double pace = local_steps_.pace();
    const double epsilon = std::min(gossip_epsilon(c), 1 / c.response.gain);
    return {.alpha = 1 / (pace * c.smoothness), .epsilon = epsilon, .bold = true, .pace = pace};
  }

  void send(Block& block, const Step& step) const override {
    local_steps_.take(block, step);
    block.publish(0, block.x() - block.state(kH));
  }

  void receive(Block& block, const Step& step) const override {
    Field h = block.state(kH);
    Field mixed_h = block.state(kMixedH);
    block.add_own(0, h);
    block.add_mixed(0, mixed_h);
    block.x() += step.epsilon * (mixed_h - h);
    block.prox(block.x(), step.alpha * local_steps_.pace());
  }

 private:
  LocalSteps local_steps_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, choco, Choco)

}  // namespace qdgd
