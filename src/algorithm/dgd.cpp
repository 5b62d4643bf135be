// Quantized DGD (Nedic, Olshevsky, Ozdaglar and Tsitsiklis):
//   x <- Q(Wx - alpha g), from Q(x(0))
// The state is the message. An agent keeps v, and x = Q(v) is drawn in the round that sends it.
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Dgd final : public Algorithm {
 public:
  explicit Dgd(Parameters& parameters) { take_radius(parameters); }

  AlgorithmTraits traits() const override {
    return {.states = 2, .uses_epsilon = false, .rests = Rests::near_minimiser};
  }

  // Its modes are z = 1 - d - alpha h.
  Advice advise(const ScheduleContext& c) const override {
    const double room = std::max(1 + c.mixing.lowest, 0.01);
    return {.alpha = kFlipMargin * std::min(room, 1.0) / c.smoothness, .keeps_mean = false};
  }

  void start(Block& block) const override { block.state(1) = block.x(); }
  void send(Block& block, const Step& /*step*/) const override { block.publish(0, block.state(1)); }

  void receive(Block& block, const Step& step) const override {
    Field x = block.x();
    Field v = block.state(1);
    x = block.own(0);
    v = block.mixed(0) - step.alpha * block.gradient(x);
    block.prox(v, step.alpha);
  }

  void observe(Block& block) const override { block.x() = block.preview(0, block.state(1)); }
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, dgd, Dgd)

}  // namespace qdgd
