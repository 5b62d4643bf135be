// Push-DIGing (Nedic, Olshevsky and Shi), with t starting at the first gradient:
//   u <- u - alpha t, and then u and y are pushed;  t <- t + (C Q(t) - Q(t)) + g_new - g_old
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "algorithm/pushing.hpp"

namespace qdgd {
namespace {

class PushDiging final : public Algorithm {
  enum State { kTracker = kNumerator + 1, kGradient, kStates };

 public:
  AlgorithmTraits traits() const override {
    return {.states = kStates,
            .messages = 2,
            .tolerates = Tolerates::exact,
            .uses_epsilon = false,
            .rests = Rests::at_minimiser,
            .weights = Weights::column_stochastic,
            .scalars = 1,
            .scalar_messages = 1};
  }

  // The modes are (z - w)^2 + alpha h w (z - 1) = 0, for W's eigenvalues w; an agent with the mass
  // y takes steps of alpha / y. Where W is unsymmetric or changes, the slowest w may lie as far as
  // sqrt(2 gap) from the real axis, and the mode then grows once alpha h passes sqrt(2) gap^1.5. A
  // ring is that bad. Each further link leaves more room, as do flat directions of the agents'
  // costs. As in ADMM, the L of that limit is never taken below the first.
  Advice advise(const ScheduleContext& c) const override {
    constexpr double kPushStep = 1.6;
    constexpr double kLevelShare = 0.9;
    const NetworkOutline& network = c.network;
    const double gap = std::max(1 - c.mixing.second, 1e-12);
    Advice advice{
        .alpha = std::min({2 / (c.mean_smoothness + c.curvature),
                           kPushStep * network.least_mass / c.smoothness,
                           kLevelShare * gap / std::sqrt(c.curvature * c.mean_smoothness)}),
        .bold = true};
    if (!network.directed && network.turns == 1) return advice;
    const double turning =
        network.directed ? std::sqrt(2 * gap * static_cast<double>(network.turns)) : std::sqrt(2.0);
    const double felt =
        std::max(c.mean_smoothness, c.first_mean_smoothness) * (1 - 0.8 * c.flat_share);
    advice.alpha =
        std::min(advice.alpha, gap * turning * std::max(1.0, network.mean_degree - 1) / felt);
    return advice;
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

QDGD_DEFINE_KIND(Algorithm, push_diging, PushDiging)

}  // namespace qdgd
