// CHOCO-SGD (Koloskova, Stich and Jaggi):
//   x <- x - alpha g;  h <- h + Q(x - h);  x <- x + epsilon (Wh - h)
#include "algorithm/algorithms.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Choco final : public Algorithm {
  enum State { kH = 1, kMixedH, kStates };

 public:
  AlgorithmTraits traits() const override {
    return {.states = kStates, .tolerates = Tolerates::contractive};
  }

  void send(Block& block, const Step& step) const override {
    Field x = block.x();
    x -= step.alpha * block.gradient(x);
    block.publish(0, x - block.state(kH));
  }

  void receive(Block& block, const Step& step) const override {
    Field h = block.state(kH);
    Field mixed_h = block.state(kMixedH);
    h += block.own(0);
    mixed_h += block.mixed(0);
    block.x() += step.epsilon * (mixed_h - h);
  }
};

}  // namespace

std::unique_ptr<Algorithm> make_choco(Parameters& /*parameters*/) {
  return std::make_unique<Choco>();
}

}  // namespace qdgd
