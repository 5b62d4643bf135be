// EXTRA (Shi, Ling, Wu and Yin) in one-step form, with z = Q(x):
//   x <- x + (Wz - z) - alpha g + c;  c <- c + (Wz - z) / 2
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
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

  // The modes are z^2 - (2 - d - alpha h) z + 1 - d / 2 - alpha h = 0.
  Advice advise(const ScheduleContext& c) const override {
    const Modes modes(c);
    const double flip = flip_limit(c, modes, [](double d) { return 2 - 0.75 * d; });
    return {.alpha = std::min({flip, 1.8 * level_alpha(c, modes.slowest / 2), descent_limit(c)}),
            .bold = true};
  }

  void send(Block& block, const Step& /*step*/) const override { block.publish(0, block.x()); }

  void receive(Block& block, const Step& step) const override {
    const ConstField z = block.own(0);
    const ConstField mixed = block.mixed(0);
    Field x = block.x();
    Field c = block.state(1);
    x += (mixed - z) - step.alpha * block.gradient(x) + c;
    block.prox(x, step.alpha);
    c += (mixed - z) / 2;
  }
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, extra, Extra)

}  // namespace qdgd
