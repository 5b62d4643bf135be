#include "algorithm/network_rules.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {
namespace {

// Chosen on problems that the tests do not use.
constexpr double kProximalStep = 1.5;  // times one over the largest curvature; 2 is the limit
constexpr double kProximalWork = 0.7;  // steps, for each unit of the local condition number
constexpr double kMostLocalSteps = 50;
constexpr double kRelaxation = 0.75;
constexpr double kFlatterAtRest = 0.6;  // than at 0, for a cost that is not quadratic
constexpr double kPushStep = 1.6;
constexpr double kLevelShare = 0.9;

// Past a limit that this L sets, the agents may swing between places where the cost is flat. So it
// must not fall with the L that they report. The first is kept among the keys, which come back.
double at_least_first(double smoothness, std::map<std::string, double>& keys) {
  return std::max(smoothness, keys.try_emplace("first L", smoothness).first->second);
}

// The mean gains about mu / (penalty d) a round, for the mean degree d. The slowest mode gains
// penalty connectivity / h, with the agents' mean L for h. This makes the two level.
double level_penalty(const ScheduleContext& c) {
  if (c.network.largest_degree == 0) return c.curvature;
  return (c.quadratic ? 1 : kFlatterAtRest) *
         std::sqrt(c.curvature * c.mean_smoothness /
                   (c.network.mean_degree * c.network.connectivity));
}

}  // namespace

// The local steps descend a cost whose curvature is at most L + penalty times the largest degree,
// and typically at least penalty times the mean degree. Faults slow all modes alike.
Advice advise_admm(const ScheduleContext& c, std::map<std::string, double> given) {
  const NetworkOutline& network = c.network;
  given.insert(c.advised_keys.begin(), c.advised_keys.end());
  const double penalty = given.try_emplace("penalty", level_penalty(c)).first->second;
  const double stiffest =
      at_least_first(c.smoothness, given) + penalty * static_cast<double>(network.largest_degree);
  const double typical = std::max(penalty * network.mean_degree, c.curvature);
  const double enough =
      std::clamp(std::ceil(kProximalWork * stiffest / typical), 2.0, kMostLocalSteps);
  const double steps = given.try_emplace("local_steps", enough).first->second;

  // What a copy c_ij lacks is multiplied by this with each message.
  const double error = c.response.noise + (1 - c.response.gain) * (1 - c.response.gain);
  const double alpha = kProximalStep / stiffest;
  const double epsilon = kRelaxation * std::max(1 - error, 0.05);
  const double heard = network.arrivals / static_cast<double>(network.turns);
  return {.alpha = alpha,
          .epsilon = epsilon,
          .keys = std::move(given),
          .pace = 1 / (1 / steps + alpha * typical / (epsilon * heard))};
}

// The modes are (z - w)^2 + alpha h w (z - 1) = 0, for W's eigenvalues w; an agent with the mass y
// takes steps of alpha / y. Where W is unsymmetric or changes, the slowest w may lie as far as
// sqrt(2 gap) from the real axis, and the mode then grows once alpha h passes sqrt(2) gap^1.5. A
// ring is that bad. Each further link leaves more room, as do flat directions of the agents' costs.
Advice advise_push_diging(const ScheduleContext& c) {
  const NetworkOutline& network = c.network;
  const double gap = std::max(1 - c.mixing.second, 1e-12);
  Advice advice{.alpha = std::min({2 / (c.mean_smoothness + c.curvature),
                                   kPushStep * network.least_mass / c.smoothness,
                                   kLevelShare * gap / std::sqrt(c.curvature * c.mean_smoothness)}),
                .keys = c.advised_keys,
                .bold = true};
  if (!network.directed && network.turns == 1) return advice;
  const double turning =
      network.directed ? std::sqrt(2 * gap * static_cast<double>(network.turns)) : std::sqrt(2.0);
  const double felt = at_least_first(c.mean_smoothness, advice.keys) * (1 - 0.8 * c.flat_share);
  advice.alpha =
      std::min(advice.alpha, gap * turning * std::max(1.0, network.mean_degree - 1) / felt);
  return advice;
}

// Its modes are z = w (1 - alpha h / y).
Advice advise_push_sum(const ScheduleContext& c) {
  return {.alpha = c.network.least_mass / c.smoothness};
}

}  // namespace qdgd
