// What the built-in methods' advice has in common. On a quadratic cost a method falls apart into
// modes, one for each eigenvalue d of I - W and each curvature h. Three things then bound the
// stepsizes:
//   the fastest modes must not flip sign and grow;
//   the slowest mode of the network should keep up with the mean, which gains mu alpha a round;
//   the quantizer's noise must come back through the modes weaker than it went in.
// The factors, here and in each method, were chosen on problems that neither the tests nor
// docs/leaderboard.md measure on.
#pragma once

#include <algorithm>
#include <cmath>

#include "qdgd/schedule.hpp"

namespace qdgd {

constexpr double kFlipMargin = 0.9;  // the share that is used of the alpha at which a mode flips

// I - W has its eigenvalues, apart from the mean's 0, between `slowest` and `fastest`. An agent on
// its own feels at most `local`.
struct Modes {
  explicit Modes(const ScheduleContext& context)
      : slowest(std::max(1 - context.mixing.second, 1e-12)),
        fastest(std::max(1 - context.mixing.lowest, slowest)),
        local(std::max(1 - context.mixing.least_own_weight, slowest / 2)) {}

  double slowest;
  double fastest;
  double local;
};

// The mean alone is gradient descent.
inline double descent_limit(const ScheduleContext& c) {
  return 2 / (c.mean_smoothness + c.curvature);
}

// The network's slowest mode gains pull / (alpha h) a round, and the mean mu alpha. The alpha at
// which they are level, with the agents' mean L for h.
inline double level_alpha(const ScheduleContext& c, double pull) {
  return std::sqrt(pull / (c.curvature * c.mean_smoothness));
}

// `limit(d)` is the alpha h at which a mode flips. The fastest mode spreads over many agents, and
// feels their mean L, or less where they differ. The agent with the largest L has a mode of its
// own.
template <class Limit>
double flip_limit(const ScheduleContext& c, const Modes& modes, Limit limit) {
  const double shared = c.mean_smoothness * (1 + c.mean_smoothness / c.smoothness) / 2;
  return kFlipMargin * std::min(limit(modes.fastest) / shared,
                                limit((modes.local + modes.fastest) * 0.5) / c.smoothness);
}

// DIGing's modes are (z - 1 + d)^2 + alpha h (z - 1) = 0. BEER's are the same with epsilon d for d,
// except that its estimates follow a flip at only gain / (2 - gain) of its size.
inline double tracking_alpha(const ScheduleContext& c, double epsilon, double gain) {
  const Modes modes(c);
  const double flip = flip_limit(c, modes, [&](double d) {
    const double room = std::max(2 - epsilon * d * gain / (2 - gain), 0.01);
    return room * room / 2;
  });
  const double pull = epsilon * modes.slowest;
  return std::min({flip, level_alpha(c, pull * pull), descent_limit(c)});
}

// The largest epsilon for x <- x + epsilon (Wz - z), z = Q(x). Noise that grows with x returns with
// the gain a / (2 - a), for a = epsilon d.
inline double direct_epsilon(const ScheduleContext& c) {
  return std::min(1.0, 1 / ((1 + c.response.noise) * Modes(c).local));
}

// The largest epsilon for x <- x + epsilon (Wh - h), h <- h + Q(x - h). With a = epsilon d, noise
// returns with the gain (a (2 + g) + 2 g) / (g^2 (4 - 2 g - g a)), for the quantizer's gain g.
inline double gossip_epsilon(const ScheduleContext& c) {
  constexpr double kNoiseMargin = 0.48;
  const Modes modes(c);
  const double g = c.response.gain;
  const double noise = c.response.noise;
  const double a = (g * g * (4 - 2 * g) - 2 * g * noise) / (noise * (2 + g) + g * g * g);
  // A quantizer that is no contraction has no such epsilon.
  const double fallback = 0.01 / (1 + noise);
  return std::max(fallback * g,
                  std::min(kNoiseMargin * a / modes.local, 0.8 * (4 - 2 * g) / g / modes.fastest));
}

// E|Q(x) - x|^2 / |x|^2, on a normal vector x.
inline double relative_error(const QuantizerResponse& response) {
  return response.noise + (1 - response.gain) * (1 - response.gain);
}

}  // namespace qdgd
