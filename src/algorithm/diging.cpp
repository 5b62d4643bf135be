// DIGing (Nedic, Olshevsky and Shi), with t starting at the first gradient:
//   x <- W Q(x) - alpha t;  t <- W Q(t) + g_new - g_old
// Under `conserve`, each W Q(v) is v + (W Q(v) - Q(v)), so that quantizing leaves the sums as they
// are.
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Diging final : public Algorithm {
  enum State { kTracker = 1, kGradient, kStates };

 public:
  explicit Diging(Parameters& parameters) : conserves_(parameters.flag("conserve", false)) {}

  AlgorithmTraits traits() const override {
    return {.states = kStates,
            .messages = 2,
            .tolerates = Tolerates::exact,
            .uses_epsilon = false,
            .rests = Rests::at_minimiser};
  }

  Advice advise(const ScheduleContext& c) const override {
    return {.alpha = tracking_alpha(c, 1, 1), .bold = true};
  }

  void start(Block& block) const override {
    block.state(kTracker) = block.state(kGradient) = block.gradient(block.x());
  }

  void send(Block& block, const Step& /*step*/) const override {
    block.publish(0, block.x());
    block.publish(1, block.state(kTracker));
  }

  void receive(Block& block, const Step& step) const override {
    Field x = block.x();
    Field t = block.state(kTracker);
    mix(block, 0, x);
    x -= step.alpha * t;
    const ConstField g = block.gradient(x);
    mix(block, 1, t);
    t += g - block.state(kGradient);
    block.state(kGradient) = g;
  }

 private:
  void mix(Block& block, int message, Field& v) const {
    if (conserves_) {
      block.add_pull(message, v);
    } else {
      v = block.mixed(message);
    }
  }

  bool conserves_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, diging, Diging)

}  // namespace qdgd
