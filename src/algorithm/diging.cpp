// DIGing (Nedic, Olshevsky and Shi), with t starting at the first gradient:
//   x <- W Q(x) - alpha t;  t <- W Q(t) + g_new - g_old
#include "algorithm/algorithms.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Diging final : public Algorithm {
  enum State { kTracker = 1, kGradient, kStates };

 public:
  AlgorithmTraits traits() const override {
    return {.states = kStates, .messages = 2, .tolerates = Tolerates::exact};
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
    x = block.mixed(0) - step.alpha * t;
    const ConstField g = block.gradient(x);
    t = block.mixed(1) + (g - block.state(kGradient));
    block.state(kGradient) = g;
  }
};

}  // namespace

std::unique_ptr<Algorithm> make_diging(Parameters& /*parameters*/) {
  return std::make_unique<Diging>();
}

}  // namespace qdgd
