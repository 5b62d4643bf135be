#include "algorithm/stepsize_rules.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace qdgd {
namespace {

// The share of each stability limit that is used. Chosen, with the other factors here, on problems
// that docs/leaderboard.md does not measure on.
constexpr double kFlipMargin = 0.9;
constexpr double kLeadNoiseMargin = 0.8;
constexpr double kGossipNoiseMargin = 0.48;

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
double descent_limit(const ScheduleContext& c) { return 2 / (c.mean_smoothness + c.curvature); }

// The network's slowest mode gains pull / (alpha h) a round, and the mean mu alpha. The alpha at
// which they are level, with the agents' mean L for h.
double level_alpha(const ScheduleContext& c, double pull) {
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
double tracking_alpha(const ScheduleContext& c, double epsilon, double gain) {
  const Modes modes(c);
  const double flip = flip_limit(c, modes, [&](double d) {
    const double room = std::max(2 - epsilon * d * gain / (2 - gain), 0.01);
    return room * room / 2;
  });
  const double pull = epsilon * modes.slowest;
  return std::min({flip, level_alpha(c, pull * pull), descent_limit(c)});
}

// The largest epsilon for x <- x + epsilon (Wh - h), h <- h + Q(x - h). With a = epsilon d, noise
// returns with the gain (a (2 + g) + 2 g) / (g^2 (4 - 2 g - g a)), for the quantizer's gain g.
double gossip_epsilon(const ScheduleContext& c) {
  const Modes modes(c);
  const double g = c.response.gain;
  const double noise = c.response.noise;
  const double a = (g * g * (4 - 2 * g) - 2 * g * noise) / (noise * (2 + g) + g * g * g);
  // A quantizer that is no contraction has no such epsilon.
  const double fallback = 0.01 / (1 + noise);
  return std::max(fallback * g, std::min(kGossipNoiseMargin * a / modes.local,
                                         0.8 * (4 - 2 * g) / g / modes.fastest));
}

// The variance of LEAD's message for noise of variance 1, in a mode with a = epsilon d / 2 and
// b = alpha h. The states are x, alpha d and h; P = A P A' + n n' is summed by doubling.
double lead_noise_gain(double a, double b, double memory) {
  using Matrix3 = std::array<std::array<double, 3>, 3>;
  const auto times = [](const Matrix3& left, const Matrix3& right, bool transposed) {
    Matrix3 product{};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        for (int k = 0; k < 3; ++k)
          product[i][j] += left[i][k] * (transposed ? right[j][k] : right[k][j]);
      }
    }
    return product;
  };
  Matrix3 step{{{(1 - a) * (1 - b), a - 1, 0},
                {a * (1 - b), 1 - a, 0},
                {memory * (1 - b), -memory, 1 - memory}}};
  const Matrix3 input{{{-a, 0, 0}, {a, 0, 0}, {memory, 0, 0}}};
  Matrix3 covariance = times(input, input, true);
  for (double rounds = 1; rounds * std::min(a, memory) < 32; rounds *= 2) {
    const Matrix3 later = times(times(step, covariance, false), step, true);
    for (int i = 0; i < 9; ++i) covariance[i / 3][i % 3] += later[i / 3][i % 3];
    step = times(step, step, false);
  }
  const Matrix3 message{{{1 - b, -1, -1}}};
  return times(times(message, covariance, false), message, true)[0][0];
}

// LEAD's stepsizes, for a given memory.
class LeadModel {
 public:
  explicit LeadModel(const ScheduleContext& c)
      : c_(c),
        modes_(c),
        noise_(c.response.noise + (1 - c.response.gain) * (1 - c.response.gain)) {}

  // 1 / (1 + noise) forgets the noise fastest; above a half, the fastest modes amplify it.
  double quickest_memory() const { return std::min(0.5, 1 / (1 + noise_)); }
  // Before the other limits.
  double level(double epsilon) const { return 2 * level_alpha(c_, epsilon * modes_.slowest / 2); }
  double alpha(double epsilon) const {
    return std::min({1.9 / c_.smoothness, descent_limit(c_), level(epsilon)});
  }

  // The largest that the noise allows, by bisection.
  double epsilon(double memory) const {
    double high = 2 / modes_.fastest;
    if (fits(high, memory)) return high;
    double low = 1e-3 * high / ((1 + noise_) * (1 + noise_) * (1 + noise_));
    for (int halvings = 0; halvings < 10; ++halvings) {
      const double middle = std::sqrt(low * high);
      (fits(middle, memory) ? low : high) = middle;
    }
    return low;
  }

 private:
  // The memory alone returns m / (2 - m) of the noise. Curvature damps the rest, where there is
  // any.
  bool fits(double epsilon, double memory) const {
    // Large noise comes in rare kicks, which one agent that leans on its neighbours lives through.
    const double typical = std::min(modes_.local, (modes_.slowest + modes_.fastest) / 2);
    const double a =
        epsilon * (modes_.local + noise_ * noise_ * typical) / (1 + noise_ * noise_) / 2;
    const double damping = std::min(alpha(epsilon) * c_.mean_smoothness / 2, 1.0);
    const double gain = c_.flat_share * lead_noise_gain(a, 0, memory) +
                        (1 - c_.flat_share) * lead_noise_gain(a, damping, memory);
    const double own = std::min(noise_ * memory / (2 - memory), 1.0);
    return noise_ * gain <= own + kLeadNoiseMargin * (1 - own);
  }

  const ScheduleContext& c_;
  Modes modes_;
  double noise_;
};

}  // namespace

// The modes are z^2 - w (2 - alpha h) z + w (1 - alpha h) = 0, with w = 1 - epsilon d / 2. While w
// is not negative, any alpha below 2 / L is stable. A smaller memory allows a larger epsilon, and
// is itself a limit on the rate.
Advice advise_lead(const ScheduleContext& c, std::optional<double> memory) {
  const LeadModel model(c);
  if (!memory && c.advised_keys.contains("memory")) memory = c.advised_keys.at("memory");
  if (!memory) {
    double best = 0;
    double next = model.quickest_memory();
    for (int tries = 0; tries < 7; ++tries, next *= 0.7) {
      const double level = model.level(model.epsilon(next));
      const double rate = std::min(c.curvature * level, 0.5 * next);
      if (memory && rate <= 1.02 * best) continue;
      best = rate;
      memory = next;
    }
  }
  const double epsilon = model.epsilon(*memory);
  return {.alpha = model.alpha(epsilon),
          .epsilon = epsilon,
          .keys = {{"memory", *memory}},
          .bold = c.response.noise > 1};
}

// The modes are z^2 - (2 - d - alpha h) z + 1 - d / 2 - alpha h = 0.
Advice advise_extra(const ScheduleContext& c) {
  const Modes modes(c);
  const double flip = flip_limit(c, modes, [](double d) { return 2 - 0.75 * d; });
  return {.alpha = std::min({flip, 1.8 * level_alpha(c, modes.slowest / 2), descent_limit(c)}),
          .bold = true};
}

Advice advise_diging(const ScheduleContext& c) {
  return {.alpha = tracking_alpha(c, 1, 1), .bold = true};
}

// A larger epsilon hastens the slowest mode and brings the fastest nearer to flipping.
Advice advise_beer(const ScheduleContext& c) {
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

// Its modes are z = 1 - d - alpha h.
Advice advise_dgd(const ScheduleContext& c) {
  const double room = std::max(1 + c.mixing.lowest, 0.01);
  return {.alpha = kFlipMargin * std::min(room, 1.0) / c.smoothness, .keeps_mean = false};
}

// Noise that grows with x returns with the gain a / (2 - a), for a = epsilon d.
Advice advise_dsgd(const ScheduleContext& c, double pace) {
  const double epsilon = std::min(1.0, 1 / ((1 + c.response.noise) * Modes(c).local));
  return {.alpha = 1 / (pace * c.smoothness), .epsilon = epsilon, .pace = pace};
}

Advice advise_choco(const ScheduleContext& c, double pace) {
  const double epsilon = std::min(gossip_epsilon(c), 1 / c.response.gain);
  return {.alpha = 1 / (pace * c.smoothness), .epsilon = epsilon, .bold = true, .pace = pace};
}

}  // namespace qdgd
