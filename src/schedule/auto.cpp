// The stepsizes that the algorithm advises, kept right by the agents' reports:
//   a cost that is not quadratic is asked for its curvature again, and the algorithm for advice;
//   agents that draw apart, or swing without settling, get smaller stepsizes;
//   where bias or gradient noise is what is left of the error, alpha falls.
// The reports thin out geometrically, so their bits grow only as the logarithm of the rounds.
#include <algorithm>
#include <cmath>

#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Advised final : public Schedule {
  static constexpr double kFewestRounds = 8;
  static constexpr double kBackOff = 0.6;
  static constexpr double kCut = 1.6;
  static constexpr double kStageProgress = 0.5;  // in factors of e, between two cuts
  static constexpr double kUntrusted = 0.5;      // of the advised alpha, on a nonconvex cost
  static constexpr double kWorthRaising = 1.15;  // a change of alpha jolts a method like EXTRA

  enum Phase { kAsAdvised = 1, kFalling };

 public:
  void prepare(const RunOutline& outline) override {
    outline_ = outline;
    algorithm_ = outline.algorithm->traits();
    falls_ = outline.stochastic || algorithm_.rests == Rests::near_minimiser;
    follows_curvature_ = !outline.quadratic && outline.convex && !falls_;
  }

  ScheduleTraits traits() const override {
    return {.listens = true,
            .needs_curvature = true,
            .takes_advice = true,
            .hears_curvature = follows_curvature_};
  }

  Stage first(const ScheduleContext& context) override {
    first_ = context_ = context;
    advice_ = outline_.algorithm->advise(context_);
    first_.advised_keys = advice_.keys;
    alpha_share_ = outline_.convex ? 1 : kUntrusted;
    lasting(follows_curvature_ || advice_.bold || falls_ ? kFewestRounds : 4 * kFewestRounds);
    // Under momentum, a swing in step with an even period is hidden just after an exchange, so all
    // reports are a round later.
    const auto period = advice_.keys.find("period");
    if (advice_.coupling < 1 && period != advice_.keys.end() && std::fmod(period->second, 2) == 0)
      ++stage_.rounds;
    return stage_;
  }

  Stage next(std::int64_t round, const Feedback& feedback) override {
    const auto now = static_cast<double>(round);
    const auto rounds = static_cast<double>(stage_.rounds);
    const bool unstable = is_unstable(now, feedback);
    const bool moved = follows_curvature_ && follow(feedback);
    if (unstable) {
      alpha_share_ *= kBackOff;
      if (algorithm_.uses_epsilon && has_relative_noise()) epsilon_share_ *= kBackOff;
      return lasting(rounds / 2);
    }
    if (falls_) return fall(feedback);
    return lasting(now * (moved || advice_.bold ? 0.5 : follows_curvature_ ? 1 : 3));
  }

 private:
  bool has_relative_noise() const { return context_.response.noise > 0; }
  // What the mean gains in a round, in factors of e.
  double rate() const {
    return context_.curvature * stage_.alpha * advice_.pace * context_.network.awake;
  }

  Stage lasting(double rounds) {
    const Stage last = stage_;
    stage_.alpha = advice_.alpha * alpha_share_;
    stage_.epsilon = advice_.epsilon * epsilon_share_;
    stage_.coupling = advice_.coupling;
    // Even lengths, so that a swing between two states shows no drift.
    stage_.rounds = 2 * static_cast<std::int64_t>(std::clamp(rounds, kFewestRounds, 1e12) / 2);
    if (stage_.alpha > last.alpha || (stage_.alpha < last.alpha && !falls_)) reports_held_ = 0;
    return stage_;
  }

  // Settling agents draw apart at most as alpha times the rounds. Once they have begun to close in,
  // they go on doing so, down to the noise.
  bool is_unstable(double round, const Feedback& feedback) {
    const double spread = feedback.consensus;
    const double spreading = spread / (stage_.alpha * stage_.alpha * round * round);
    const double floor = 30 * ((has_relative_noise() ? 0 : feedback.variance) +
                               stage_.alpha * stage_.alpha * advice_.pace * advice_.pace *
                                   feedback.gradient_variance) +
                         1e-20 * widest_;
    const double growth = last_round_ > 0 ? round / last_round_ : 1;
    const double settling = std::min(rate(), stage_.epsilon * (1 - context_.mixing.second) / 4);
    const bool bursts = last_round_ > 0 && spreading > 3 * fastest_spreading_;
    const bool grows =
        reports_held_ >= 2 && spread > 3 * growth * growth * std::max(last_, before_);
    const bool swings = !falls_ && reports_held_ >= 2 && settling * (round - last_round_) > 3 &&
                        spread > 0.5 * last_ && spread > 0.25 * before_ && feedback.drift < spread;
    fastest_spreading_ = std::max(fastest_spreading_, spreading);
    widest_ = std::max(widest_, spread);
    before_ = last_;
    last_ = spread;
    last_round_ = round;
    ++reports_held_;
    return spread > floor && (bursts || grows || swings);
  }

  // Returns whether the advice has changed. What exceeds the penalty in mu falls as L does.
  bool follow(const Feedback& feedback) {
    if (!(feedback.mean_smoothness > 0)) return false;
    ScheduleContext here = first_;
    here.smoothness = feedback.smoothness;
    here.mean_smoothness = feedback.mean_smoothness;
    here.curvature = std::min(
        first_.convexity + (first_.curvature - first_.convexity) *
                               std::min(1.0, here.mean_smoothness / first_.mean_smoothness),
        here.mean_smoothness);
    Advice advice = outline_.algorithm->advise(here);
    const auto is_slight = [](double change) { return change > 0.93 && change < kWorthRaising; };
    if (is_slight(advice.alpha / advice_.alpha) && is_slight(advice_.coupling / advice.coupling))
      return false;
    advice.alpha = std::min(advice.alpha, 3 * advice_.alpha);  // it may be flat only here
    advice_ = advice;
    context_ = here;
    return true;
  }

  // As `balanced` does, it weighs the transient that is still to come against the bias and the
  // noise.
  Stage fall(const Feedback& feedback) {
    const auto rounds = static_cast<double>(stage_.rounds);
    const double step = stage_.alpha * advice_.pace;
    const double averaging = 2 * rate() * static_cast<double>(context_.agents);
    const double rounding = advice_.keeps_mean ? 0 : feedback.variance / averaging;
    const double noise = rounding + step * step * feedback.gradient_variance / averaging;
    const double wander = 2 * noise * -std::expm1(-rate() * rounds);
    const double transient =
        std::sqrt(std::max(0.0, feedback.drift - 2 * wander)) / std::expm1(rate() * rounds);
    if (transient * transient > 2 * (feedback.consensus + noise))
      return lasting(std::min(2 * rounds, kStageProgress / rate()));
    // Where the quantizer's noise moves the mean, a smaller alpha leaves more of it.
    if (2 * rounding > feedback.consensus + noise) return lasting(2 * rounds);

    alpha_share_ /= kCut;
    // Noise that is never made up for keeps the agents epsilon times its variance apart.
    if (algorithm_.uses_epsilon && algorithm_.tolerates == Tolerates::unbiased &&
        feedback.consensus < 2 * stage_.epsilon * feedback.variance)
      epsilon_share_ /= kCut;
    stage_.phase = kFalling;
    return lasting(kCut * kStageProgress / rate());
  }

  RunOutline outline_;
  AlgorithmTraits algorithm_;
  bool falls_ = false;
  bool follows_curvature_ = false;

  ScheduleContext first_;
  ScheduleContext context_;  // that the advice was given for
  Advice advice_;
  double alpha_share_ = 1;
  double epsilon_share_ = 1;
  Stage stage_{.phase = kAsAdvised};

  // Of the consensus error in the reports so far.
  double last_ = 0;
  double before_ = 0;
  double widest_ = 0;
  double fastest_spreading_ = 0;
  double last_round_ = 0;
  int reports_held_ = 0;  // since the stepsizes last jolted the agents
};

// Whichever of the two suits the algorithm.
class Auto final : public Schedule {
 public:
  explicit Auto(Parameters& parameters) : chosen_(make_balanced(parameters)) {}

  void prepare(const RunOutline& outline) override {
    if (outline.algorithm->traits().rests != Rests::unknown) chosen_ = std::make_unique<Advised>();
    chosen_->prepare(outline);
  }
  ScheduleTraits traits() const override { return chosen_->traits(); }
  Stage first(const ScheduleContext& context) override { return chosen_->first(context); }
  Stage next(std::int64_t round, const Feedback& feedback) override {
    return chosen_->next(round, feedback);
  }

 private:
  std::unique_ptr<Schedule> chosen_;
};

}  // namespace

QDGD_DEFINE_KIND(Schedule, auto, Auto)

// No algorithm gave advice then.
std::string schedule_of_format_1(const std::string& kind, const ScheduleTraits& traits) {
  return kind == "auto" && traits.takes_advice ? "balanced" : kind;
}

}  // namespace qdgd
