// QDGD's squared error has three parts, and the agents' reports measure each of them:
//   the bias, which goes as alpha^2, is the consensus error;
//   the noise is epsilon v (1 / (2 mu alpha N) + a constant), where v is the quantization error
//   plus alpha^2 times the variance of a stochastic gradient, plus what lost messages add;
//   the transient is what the drift of the mean says is still to come.
// The stepsizes hold while the transient leads. Otherwise their product falls by a fixed factor,
// shared between them so as to keep the bias and the noise in balance.
#include <algorithm>
#include <cmath>
#include <utility>

#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Balanced final : public Schedule {
  // Tuned on seeds 101 to 116; docs/paper.md measures on others.
  static constexpr double kFirstAlpha = 0.5;  // times 1 / L
  static constexpr double kFirstEpsilon = 0.5;
  static constexpr double kStageProgress = 0.5;  // a full stage's mu alpha epsilon times its rounds
  static constexpr double kCut = 1.6;
  static constexpr double kBalance = 0.4;  // the bias over the noise
  static constexpr double kLocalNoise = 0.25;
  static constexpr double kTransientShare = 2;
  static constexpr double kFewestRounds = 8;

  enum Phase { kSettling = 1, kCuttingAlpha, kCuttingBoth };

 public:
  ScheduleTraits traits() const override {
    return {.listens = true, .needs_curvature = true, .assumes_qdgd = true};
  }

  Stage first(const ScheduleContext& context) override {
    const double smoothness = context.smoothness > 0 ? context.smoothness : 1;
    agents_ = static_cast<double>(context.agents);
    awake_ = context.network.awake;
    // A message that only one end misses moves the mean by the link's weight, about 1 / (1 + d),
    // times the difference between the two.
    const double degree = context.network.mean_degree / static_cast<double>(context.network.turns);
    loss_noise_ = 2 * context.network.loss_variance * degree / ((1 + degree) * (1 + degree));
    curvature_ = context.curvature > 0 ? context.curvature : smoothness;
    stage_ = {kFirstAlpha / smoothness, kFirstEpsilon, 0, kSettling};
    // Noise that grows with x feeds on itself unless epsilon is small beside 1 / sigma^2.
    if (context.quantizer.relative && context.quantizer.variance > 0) {
      const double stable =
          std::min(1.0, curvature_ * stage_.alpha * agents_) / context.quantizer.variance;
      stage_.epsilon = std::min(stage_.epsilon, stable);
    }
    return lasting(kFewestRounds);
  }

  Stage next(std::int64_t round, const Feedback& feedback) override {
    const auto rounds = static_cast<double>(stage_.rounds);
    const double variance = feedback.variance +
                            stage_.alpha * stage_.alpha * feedback.gradient_variance +
                            loss_noise_ * feedback.consensus;
    const double mean_noise = stage_.epsilon * variance / (2 * curvature_ * stage_.alpha * agents_);
    const double noise = mean_noise + kLocalNoise * stage_.epsilon * variance;
    const bool unstable = grows_exponentially(static_cast<double>(round), feedback.consensus) &&
                          feedback.consensus > 30 * noise;
    if (unstable) {
      stage_.alpha /= 2;
      held_speed_ = 0;
      return lasting(std::max(kFewestRounds, rounds / 2));
    }

    // The mean relaxes by exp(-progress) in a stage, and noise alone would move it too.
    const double wander = 2 * mean_noise * -std::expm1(-rate() * rounds);
    const double drift = std::sqrt(std::max(0.0, feedback.drift - 2 * wander));
    learn_curvature(feedback.drift > 20 * wander ? drift / rounds : 0, rounds);
    const double transient = drift / std::expm1(rate() * rounds);
    if (transient * transient > kTransientShare * (feedback.consensus + noise)) {
      return lasting(std::min(2 * rounds, kStageProgress / rate()));
    }

    // Dividing alpha by exp(a), and the product by exp(cut), multiplies bias / noise by exp(cut -
    // 4a).
    const double cut = std::log(kCut);
    const double excess = noise > 0 ? std::log(feedback.consensus / (kBalance * noise)) : 3 * cut;
    const double a = std::clamp((cut + excess) / 4, 0.0, cut);
    stage_.alpha /= std::exp(a);
    stage_.epsilon /= std::exp(cut - a);
    stage_.phase = std::max<std::int64_t>(stage_.phase, a < cut ? kCuttingBoth : kCuttingAlpha);
    held_speed_ = 0;
    return lasting(kStageProgress / rate());
  }

 private:
  double rate() const { return curvature_ * stage_.alpha * stage_.epsilon * awake_; }

  Stage lasting(double rounds) {
    stage_.rounds = static_cast<std::int64_t>(std::clamp(std::ceil(rounds), kFewestRounds, 1e12));
    return stage_;
  }

  // Agents that settle draw apart at most linearly. Nonconvex ones, at too large an alpha, faster.
  bool grows_exponentially(double round, double consensus) {
    const double last = std::exchange(last_spreading_, consensus / (round * round));
    return last > 0 && last_spreading_ > 1.2 * last;
  }

  // A cost that is not quadratic may be flatter here than at 0. Two stages at the same stepsizes
  // show it: the mean's speed falls more slowly than mu says.
  void learn_curvature(double speed, double rounds) {
    const double between = (rounds + held_rounds_) / 2;
    if (speed > 0 && held_speed_ > 0 && rate() * between > 0.1) {
      const double seen = std::log(held_speed_ / speed) / between;
      curvature_ *= std::clamp(seen / rate(), 0.5, 1.0);
    }
    held_speed_ = speed;
    held_rounds_ = rounds;
  }

  Stage stage_;
  double agents_ = 0;
  double awake_ = 1;
  double loss_noise_ = 0;  // the variance that it adds, over the consensus error
  double curvature_ = 0;
  double last_spreading_ = 0;
  double held_speed_ = 0;  // of the mean in the last stage, if the stepsizes have held since
  double held_rounds_ = 0;
};

}  // namespace

QDGD_DEFINE_KIND(Schedule, balanced, Balanced)

}  // namespace qdgd
