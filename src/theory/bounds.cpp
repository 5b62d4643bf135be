#include <algorithm>
#include <cmath>

#include "theory/theory.hpp"

namespace qdgd {

SquaredErrors next_bound(const Constants& k, SquaredErrors now, double alpha, double epsilon) {
  const auto [a, b] = now;
  const double l2 = k.smoothness * k.smoothness;
  const double noise =
      k.quantizer.variance * (k.quantizer.relative ? 2 * a + b + 2 * k.minimiser_square : k.agents);
  const double coupling =
      2 * l2 * alpha * epsilon * (1 / (k.convexity + k.smoothness) + 1 / k.eta());
  return {(1 - 1.5 * k.eta() * alpha * epsilon) * a + coupling * b + epsilon * epsilon * noise,
          (1 - k.c() * epsilon / 2) * b +
              3 * l2 * alpha * alpha * epsilon / k.c() * (a + k.big_c_square()) +
              4 * epsilon * epsilon * noise};
}

SquaredErrors printed_bound(const Constants& k, double alpha, double epsilon, std::int64_t round) {
  const auto t = static_cast<double>(round);
  const double l = k.smoothness;
  const double r = k.big_r(alpha, epsilon);
  const double descent = 1 - 1.5 * k.eta() * alpha * epsilon;
  const double mixing = 1 - k.c() * epsilon / 2;
  const double coupling = l * (0.25 + l / (2 * k.eta()));
  const double noise =
      k.quantizer.variance * (k.quantizer.relative ? 2 * (r + k.minimiser_square) : k.agents);
  const double forcing =
      3 * l * l * alpha * alpha / k.c() * (r + k.big_c_square()) + 4 * epsilon * noise;
  // The statement for type 1 has a factor 2 / c here that the one for type 2 lacks.
  const double resting =
      4 * coupling / (3 * k.eta() * k.c()) * (k.quantizer.relative ? 1 : 2 / k.c()) * forcing;
  const double transient = t * coupling * alpha * epsilon *
                           std::pow(std::max(descent, mixing), t - 1) * k.start.consensus;
  return {std::pow(descent, t) * k.start.optimality + transient + resting +
              2 * epsilon * noise / (3 * k.eta() * alpha),
          std::pow(mixing, t) * k.start.consensus + 2 / k.c() * forcing};
}

}  // namespace qdgd
