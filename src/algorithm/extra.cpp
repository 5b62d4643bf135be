// EXTRA (Shi, Ling, Wu and Yin) in one-step form, with z = Q(x):
//   x <- x + (Wz - z) - alpha g + c;  c <- c + (Wz - z) / 2
#include "algorithm/algorithms.hpp"
#include "algorithm/stepsize_rules.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Extra final : public Algorithm {
 public:
  AlgorithmTraits traits() const override {
    return {.states = 2,
            .tolerates = Tolerates::exact,
            .uses_epsilon = false,
            .rests = Rests::at_minimiser,
            .weights = Weights::symmetric};
  }
  Advice advise(const ScheduleContext& context) const override { return advise_extra(context); }

  void send(Block& block, const Step& /*step*/) const override { block.publish(0, block.x()); }

  void receive(Block& block, const Step& step) const override {
    const ConstField z = block.own(0);
    const ConstField mixed = block.mixed(0);
    Field x = block.x();
    Field c = block.state(1);
    x += (mixed - z) - step.alpha * block.gradient(x) + c;
    c += (mixed - z) / 2;
  }
};

}  // namespace

std::unique_ptr<Algorithm> make_extra(Parameters& /*parameters*/) {
  return std::make_unique<Extra>();
}

}  // namespace qdgd
