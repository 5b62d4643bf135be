// Subgradient-push (Nedic and Olshevsky), for a column-stochastic C. y starts at 1.
//   u <- u - alpha g;  z = Q(u);  u <- u + (Cz - z);  y <- Cy;  x = u / y
// Push-DIGing (Nedic, Olshevsky and Shi) has t in place of g, starting at the first gradient:
//   t <- t + (C Q(t) - Q(t)) + g_new - g_old
#include "algorithm/algorithms.hpp"
#include "algorithm/network_rules.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

enum State { kNumerator = 1, kTracker, kGradient };

void start_pushing(Block& block) {
  block.state(kNumerator) = block.x();
  block.scalar(0) = 1;
}

void push(Block& block) {
  block.publish(0, block.state(kNumerator));
  block.publish_scalar(0, block.scalar(0));
}

void take_shares(Block& block) {
  Field u = block.state(kNumerator);
  Field y = block.scalar(0);
  block.add_pull(0, u);
  y = block.mixed_scalar(0);
  block.x() = u.colwise() / y.col(0);
}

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
  Advice advise(const ScheduleContext& context) const override { return advise_push_sum(context); }

  void start(Block& block) const override { start_pushing(block); }

  void send(Block& block, const Step& step) const override {
    block.state(kNumerator) -= step.alpha * block.gradient(block.x());
    push(block);
  }

  void receive(Block& block, const Step& /*step*/) const override { take_shares(block); }
};

class PushDiging final : public Algorithm {
 public:
  AlgorithmTraits traits() const override {
    return {.states = kGradient + 1,
            .messages = 2,
            .tolerates = Tolerates::exact,
            .uses_epsilon = false,
            .rests = Rests::at_minimiser,
            .weights = Weights::column_stochastic,
            .scalars = 1,
            .scalar_messages = 1};
  }
  Advice advise(const ScheduleContext& context) const override {
    return advise_push_diging(context);
  }

  void start(Block& block) const override {
    start_pushing(block);
    block.state(kTracker) = block.state(kGradient) = block.gradient(block.x());
  }

  void send(Block& block, const Step& step) const override {
    block.state(kNumerator) -= step.alpha * block.state(kTracker);
    push(block);
    block.publish(1, block.state(kTracker));
  }

  void receive(Block& block, const Step& /*step*/) const override {
    take_shares(block);
    Field t = block.state(kTracker);
    const ConstField g = block.gradient(block.x());
    block.add_pull(1, t);
    t += g - block.state(kGradient);
    block.state(kGradient) = g;
  }
};

}  // namespace

std::unique_ptr<Algorithm> make_push_sum(Parameters& /*parameters*/) {
  return std::make_unique<PushSum>();
}
std::unique_ptr<Algorithm> make_push_diging(Parameters& /*parameters*/) {
  return std::make_unique<PushDiging>();
}

}  // namespace qdgd
