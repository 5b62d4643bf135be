// How fast LEAD's compressed dual step may mix, for the rules that take it.
#pragma once

#include <fmt/format.h>

#include <array>
#include <string>

#include "algorithm/modes.hpp"

namespace qdgd {

// The variance of LEAD's message for noise of variance 1, in a mode with a = epsilon d / 2 and
// b = alpha h. The states are x, alpha d and h; P = A P A' + n n' is summed by doubling.
inline double lead_noise_gain(double a, double b, double memory) {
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
      : c_(c), modes_(c), noise_(relative_error(c.response)) {}

  // 1 / (1 + noise) forgets the noise fastest; above a half, the fastest modes amplify it.
  double quickest_memory() const { return std::min(0.5, 1 / (1 + noise_)); }
  // The alpha at which the slowest mode keeps up with the mean.
  double level(double epsilon) const { return 2 * level_alpha(c_, epsilon * modes_.slowest / 2); }
  double alpha(double epsilon) const {
    return std::min({1.9 / c_.smoothness, descent_limit(c_), level(epsilon)});
  }

  // A smaller memory allows a larger epsilon, and is itself a limit on the rate.
  double best_memory() const {
    double best = quickest_memory();
    double best_rate = 0;
    double memory = best;
    for (int tries = 0; tries < 7; ++tries, memory *= 0.7) {
      const double rate = std::min(c_.curvature * level(epsilon(memory)), 0.5 * memory);
      if (rate <= 1.02 * best_rate) continue;
      best_rate = rate;
      best = memory;
    }
    return best;
  }

  // The largest epsilon that the noise allows, by bisection.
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
    constexpr double kNoiseMargin = 0.8;
    // Large noise comes in rare kicks, which one agent that leans on its neighbours lives through.
    const double typical = std::min(modes_.local, (modes_.slowest + modes_.fastest) / 2);
    const double a =
        epsilon * (modes_.local + noise_ * noise_ * typical) / (1 + noise_ * noise_) / 2;
    const double damping = std::min(alpha(epsilon) * c_.mean_smoothness / 2, 1.0);
    const double gain = c_.flat_share * lead_noise_gain(a, 0, memory) +
                        (1 - c_.flat_share) * lead_noise_gain(a, damping, memory);
    const double own = std::min(noise_ * memory / (2 - memory), 1.0);
    return noise_ * gain <= own + kNoiseMargin * (1 - own);
  }

  const ScheduleContext& c_;
  Modes modes_;
  double noise_;
};

// A round multiplies E|v - h|^2 by 1 - 2 m + m^2 (1 + w), for the memory m and the quantizer's
// relative variance w. That is least at m = 1 / (1 + w), and passes 1 at twice that; the other
// errors feed it, so trouble starts sooner. It takes 1 + w rounds to shrink, and meanwhile noise
// of variance w enters the dual through epsilon.
inline std::string explain_lead_failure(const Failure& failure, double memory) {
  const double variance = failure.quantizer.relative ? failure.quantizer.variance : 0;
  const double safe_memory = 1 / (1 + variance);
  const double safe_epsilon = safe_memory * safe_memory / 2;
  const bool mixes_fast = variance >= 1 && failure.epsilon > 1.5 * safe_epsilon;
  if (memory > 1.5 * safe_memory) {
    return fmt::format(
        "LEAD's memory, as {:g} is too much for a quantizer of variance {:.3g}; lower "
        "algorithm.memory to {:.2g} or less{}",
        memory, variance, safe_memory,
        mixes_fast ? fmt::format(", and schedule.epsilon to about {:.1g}", safe_epsilon) : "");
  }
  if (!mixes_fast) return "";
  return fmt::format(
      "LEAD's epsilon, as {:.3g} is too much for a quantizer of variance {:.3g}; lower "
      "schedule.epsilon to about {:.1g}, with algorithm.memory at {:.2g} or less",
      failure.epsilon, variance, safe_epsilon, safe_memory);
}

}  // namespace qdgd
