// BEER (Zhao, Li, Li, Richtarik and Chi), with t starting at the first gradient:
//   x <- x + epsilon (Wh - h) - alpha t;  t <- t + epsilon (Wp - p) + g_new - g_old
//   h <- h + Q(x - h);  p <- p + Q(t - p)
// With `averaging` below 1 this is MoTEF: g_new is (1 - averaging) g_old + averaging g.
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

class Beer final : public Algorithm {
  enum State { kTracker = 1, kGradient, kH, kPullH, kP, kPullP, kStates };  // a pull is Wh - h

 public:
  explicit Beer(Parameters& parameters)
      : averaging_(parameters.real("averaging", Range::fraction(), 1)),
        starts_exactly_(parameters.has("first_gradient") &&
                        parameters.choice("first_gradient", {"batch", "full"}) == "full") {}

  AlgorithmTraits traits() const override {
    return {.states = kStates,
            .messages = 2,
            .tolerates = Tolerates::contractive,
            .rests = Rests::at_minimiser,
            .weights = Weights::symmetric,
            .sends_increments = true};
  }

  // A larger epsilon hastens the slowest mode and brings the fastest nearer to flipping.
  Advice advise(const ScheduleContext& c) const override {
    Advice best{.bold = true};
    double epsilon = gossip_epsilon(c);
    for (int tries = 0; tries < 24; ++tries, epsilon *= 0.93) {
      const double alpha = tracking_alpha(c, epsilon, c.response.gain);
      if (alpha <= best.alpha) continue;
      best.alpha = alpha;
      best.epsilon = epsilon;
    }
    return best;
  }

  void start(Block& block) const override {
    block.state(kTracker) = block.state(kGradient) =
        starts_exactly_ ? block.full_gradient(block.x()) : block.gradient(block.x());
  }

  void send(Block& block, const Step& step) const override {
    Field x = block.x();
    Field t = block.state(kTracker);
    x += step.epsilon * block.state(kPullH) - step.alpha * t;
    const ConstField g = block.gradient(x);
    Field old = block.state(kGradient);
    const auto track = [&](const auto& fresh) {
      t += step.epsilon * block.state(kPullP) + (fresh - old);
      old = fresh;
    };
    averaging_ == 1 ? track(g) : track((1 - averaging_) * old + averaging_ * g);
    block.publish(0, x - block.state(kH));
    block.publish(1, t - block.state(kP));
  }

  void receive(Block& block, const Step& /*step*/) const override {
    block.add_own(0, block.state(kH));
    block.add_pull(0, block.state(kPullH));
    block.add_own(1, block.state(kP));
    block.add_pull(1, block.state(kPullP));
  }

 private:
  double averaging_;
  bool starts_exactly_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, beer, Beer)

}  // namespace qdgd
