// BEER (Zhao, Li, Li, Richtarik and Chi), with t starting at the first gradient:
//   x <- x + epsilon (Wh - h) - alpha t;  t <- t + epsilon (Wp - p) + g_new - g_old
//   h <- h + Q(x - h);  p <- p + Q(t - p)
#include "algorithm/algorithms.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Beer final : public Algorithm {
  enum State { kTracker = 1, kGradient, kH, kPullH, kP, kPullP, kStates };  // a pull is Wh - h

 public:
  AlgorithmTraits traits() const override {
    return {.states = kStates, .messages = 2, .tolerates = Tolerates::contractive};
  }

  void start(Block& block) const override {
    block.state(kTracker) = block.state(kGradient) = block.gradient(block.x());
  }

  void send(Block& block, const Step& step) const override {
    Field x = block.x();
    Field t = block.state(kTracker);
    x += step.epsilon * block.state(kPullH) - step.alpha * t;
    const ConstField g = block.gradient(x);
    t += step.epsilon * block.state(kPullP) + (g - block.state(kGradient));
    block.state(kGradient) = g;
    block.publish(0, x - block.state(kH));
    block.publish(1, t - block.state(kP));
  }

  void receive(Block& block, const Step& /*step*/) const override {
    block.state(kH) += block.own(0);
    block.state(kPullH) += block.mixed(0) - block.own(0);
    block.state(kP) += block.own(1);
    block.state(kPullP) += block.mixed(1) - block.own(1);
  }
};

}  // namespace

std::unique_ptr<Algorithm> make_beer(Parameters& /*parameters*/) {
  return std::make_unique<Beer>();
}

}  // namespace qdgd
