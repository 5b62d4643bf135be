// LEAD's compressed dual step, every p-th round, inside the momentum of APAPC (Kovalev, Salim and
// Richtarik). With the coupling tau, x strides by s = alpha / tau, and u trails it:
//   u <- u + tau (x - u);  x <- x - s (g(u) + d)
//   q = Q(x - h);  e = h + q;  h <- h + memory q;  r = epsilon (e - We) / 2     } every p-th
//   d <- d + r / (s p);  x <- x - r                                             } round
//   u <- u + 2 tau / (2 - tau) times the round's change of x
#include <optional>

#include "algorithm/algorithms.hpp"
#include "algorithm/lead_model.hpp"
#include "base/fail.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

// The alpha h at which the mean flips sign and grows: 4/3 for a small tau, and 2 at tau = 1.
double momentum_flip(double tau) { return 2 * (2 - tau) * (2 - tau) / (6 - 5 * tau); }

// Silent rounds cost rounds, and save bits only where the network mixes faster than the mean
// descends. That takes a dense graph, and a cost that flattens. A period of 2 can leave a very
// slow mode, and mostly costs more bits than 3.
double advised_period(const ScheduleContext& c, double epsilon) {
  if (c.quadratic) return 1;
  const double ahead = std::sqrt(epsilon * Modes(c).slowest * c.smoothness / c.mean_smoothness);
  return ahead >= 4.0 / 3 ? 3 : 1;
}

class AcceleratedLead final : public Algorithm {
  enum State { kTrail = 1, kDual, kH, kGap, kStates };  // the trail is u, and the gap h - Wh

 public:
  explicit AcceleratedLead(Parameters& parameters)
      : period_(parameters.integer("period", Range::between(1, 1e6), 1)),
        memory_(parameters.real("memory", Range::fraction(), 0.5)) {
    // It has no default, which a stored configuration would hold as if the user had set it.
    if (parameters.has("coupling")) coupling_ = parameters.real("coupling", Range::fraction());
    if (parameters.has("period")) given_["period"] = static_cast<double>(period_);
    if (parameters.has("memory")) given_["memory"] = memory_;
  }

  AlgorithmTraits traits() const override {
    return {.states = kStates,
            .tolerates = Tolerates::unbiased_relative,
            .codec = "elias",
            .rests = Rests::at_minimiser,
            .advised_keys = {"period", "memory"},
            .weights = Weights::symmetric,
            .sends_increments = true,
            .gradient_state = kTrail};
  }

  // The mean is an oscillator that tau damps, critically at 2 sqrt(alpha mu). A longer stride than
  // the network's slowest mode can follow gains nothing, so tau rises to shorten it.
  Advice advise(const ScheduleContext& context) const override {
    constexpr double kDamping = 1.8;
    constexpr double kLevelShare = 0.7;  // of LEAD's level alpha, for a small tau
    ScheduleContext c = context;
    c.flat_share = 1;  // under momentum, curvature cannot be relied on to damp the noise
    // Momentum amplifies it too. This margin and the next mend stalls that a complete graph showed
    // on the breast cancer data, so unlike the other factors they have seen a measured problem.
    c.response.noise += 0.3 * std::min(c.response.noise, 0.2);
    // An agent that swings reports a flatter place than the one that it swings about.
    const double margin = c.quadratic ? kFlipMargin : 0.75;
    const LeadModel model(c);
    std::map<std::string, double> keys = given_;
    keys.insert(c.advised_keys.begin(), c.advised_keys.end());
    if (!keys.contains("memory")) keys["memory"] = model.best_memory();
    const double epsilon = model.epsilon(keys.at("memory"));
    const double period = keys.try_emplace("period", advised_period(c, epsilon)).first->second;

    // A batch's noise grows with the error, and the stride multiplies it.
    const double noisiness = 2 * c.batch_smoothness / std::sqrt(static_cast<double>(c.agents));
    const auto longest_stride = [&](double tau) {
      const double level = std::lerp(kLevelShare, 1.0, tau) * model.level(epsilon) / period;
      return 1 / std::max(1 / level, noisiness);
    };
    const auto stable_alpha = [&](double tau) {
      return std::min(margin * momentum_flip(tau) / c.smoothness, descent_limit(c));
    };
    double tau = coupling_.value_or(0);
    for (int passes = 0; !coupling_ && passes < 6; ++passes) {  // to near a fixed point
      const double alpha = stable_alpha(tau);
      tau = std::min(
          1.0, std::max(kDamping * std::sqrt(alpha * c.curvature), alpha / longest_stride(tau)));
    }
    if (!coupling_) keys["coupling"] = tau;  // for `tune`
    return {.alpha = std::min(stable_alpha(tau), tau * longest_stride(tau)),
            .epsilon = epsilon,
            .keys = std::move(keys),
            .bold = context.response.noise > 1,
            .pace = 1 / tau,
            .coupling = tau};
  }

  std::string explain_failure(const Failure& failure) const override {
    return explain_lead_failure(failure, memory_);
  }

  void start(Block& block) const override { block.state(kTrail) = block.x(); }

  bool communicates(const Step& step) const override { return (step.round + 1) % period_ == 0; }

  void send(Block& block, const Step& step) const override {
    if (step.alpha == 0) fail("accelerated_lead divides by alpha; set schedule.alpha above 0");
    const double tau = coupling(step);
    if (!(tau > 0 && tau <= 1))
      fail("the schedule gave a coupling of {:g}; it must be above 0 and at most 1", tau);
    const double stride = step.alpha / tau;
    Field x = block.x();
    Field u = block.state(kTrail);
    const Field d = block.state(kDual);
    u += tau * (x - u);
    const ConstField g = block.gradient(u);
    x -= stride * (g + d);
    u -= trailing(tau) * stride * (g + d);
    if (communicates(step)) block.publish(0, x - block.state(kH));
  }

  void receive(Block& block, const Step& step) const override {
    const double tau = coupling(step);
    const ConstField q = block.own(0);
    const ConstField mixed_q = block.mixed(0);
    Field gap = block.state(kGap);
    const auto pull = step.epsilon / 2 * (gap + (q - mixed_q));  // r; lazy, so the gap changes last
    block.state(kDual) += tau / (step.alpha * static_cast<double>(period_)) * pull;
    block.x() -= pull;
    block.state(kTrail) -= trailing(tau) * pull;
    block.state(kH) += memory_ * q;
    gap += memory_ * (q - mixed_q);
  }

 private:
  double coupling(const Step& step) const { return coupling_.value_or(step.coupling); }
  // The share of a change of x that u takes at once.
  static double trailing(double tau) { return 2 * tau / (2 - tau); }

  std::int64_t period_;
  double memory_;
  std::optional<double> coupling_;  // if not set, the schedule's
  std::map<std::string, double> given_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, accelerated_lead, AcceleratedLead)

}  // namespace qdgd
