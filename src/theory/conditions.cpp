#include <algorithm>
#include <cmath>

#include "theory/theory.hpp"

namespace qdgd {
namespace {

// The alpha at which 3 L^2 alpha^2 / c uses up q c / 4.
double consensus_alpha(const Constants& k) { return std::sqrt(k.q() / 12) * k.c() / k.smoothness; }

}  // namespace

double Constants::q() const {
  return (quantizer.relative ? 1 : 5) * eta() * eta() / (smoothness * (eta() + 2 * smoothness));
}

double Constants::big_r(double alpha, double epsilon) const {
  const double noise =
      quantizer.variance * (quantizer.relative ? 8 * minimiser_square : 4 * agents);
  const double bias = 3 * smoothness * smoothness * alpha * alpha / c();
  return std::max({noise / eta(), 4 / (q() * c()) * (bias + epsilon * noise), start.optimality,
                   start.consensus / q()});
}

std::vector<Condition> conditions(const Constants& k, double alpha, double epsilon) {
  constexpr int kBoth = Condition::kIteratedBound | Condition::kTheorem;
  const double l = k.smoothness;
  const double sigma2 = k.quantizer.variance;
  std::vector<Condition> list{
      {"each f_i is smooth: L < infinity", l, INFINITY, true, Condition::kAssumption},
      {"f is strongly convex: 0 < mu", 0, k.convexity, true, Condition::kAssumption},
      {"W is connected and mixes: beta < 1", k.beta, 1, true, Condition::kAssumption},
      {"Q is unbiased: its bias (0 or 1) <= 0", k.quantizer.unbiased ? 0.0 : 1.0, 0, false,
       Condition::kAssumption},
      {"alpha epsilon <= 2 / (mu + L)", alpha * epsilon, 2 / (k.convexity + l), false, kBoth},
      {"alpha <= c / L", alpha, k.c() / l, false, kBoth},
      {"epsilon <= 1", epsilon, 1, false, Condition::kIteratedBound},
      {"epsilon <= 1 / (2 c)", epsilon, 1 / (2 * k.c()), false, Condition::kTheorem},
      {"epsilon <= alpha", epsilon, alpha, false, Condition::kTheorem},
  };
  if (k.quantizer.relative) {
    list.push_back({"epsilon <= eta alpha / (2 sigma^2)", epsilon, k.eta() * alpha / (2 * sigma2),
                    false, Condition::kTheorem});
    list.push_back({"3 L^2 alpha^2 / c + 8 epsilon sigma^2 <= q c / 4",
                    3 * l * l * alpha * alpha / k.c() + 8 * epsilon * sigma2, k.q() * k.c() / 4,
                    false, Condition::kTheorem});
  } else {
    list.push_back(
        {"alpha <= sqrt(q c^2 / (12 L^2))", alpha, consensus_alpha(k), false, Condition::kTheorem});
  }
  return list;
}

std::optional<Condition> first_failure(const Constants& k, double alpha, double epsilon,
                                       Condition::Scope scope) {
  for (const Condition& condition : conditions(k, alpha, epsilon)) {
    if ((condition.scopes & (scope | Condition::kAssumption)) != 0 && !condition.holds())
      return condition;
  }
  return {};
}

// Since c <= 1/2 and mu <= L, the condition on the product never binds.
LargestStepsizes largest_for_iterated_bound(const Constants& k) {
  return {k.c() / k.smoothness, 1};
}

LargestStepsizes largest_for_theorem(const Constants& k) {
  const double alpha = std::min(k.c() / k.smoothness, consensus_alpha(k));
  double paired_alpha = alpha;
  double ratio = 1;  // epsilon / alpha
  if (k.quantizer.relative) {
    // The root of a alpha^2 + b alpha = q c / 4, where epsilon is as large as alpha lets it be.
    ratio = std::min(1.0, k.eta() / (2 * k.quantizer.variance));
    const double a = 3 * k.smoothness * k.smoothness / k.c();
    const double b = 8 * ratio * k.quantizer.variance;
    paired_alpha = k.q() * k.c() / (2 * (b + std::sqrt(b * b + a * k.q() * k.c())));
  }
  const double product_limit = std::sqrt(2 * ratio / (k.convexity + k.smoothness));
  return {alpha, alpha > 0 ? std::min({1 / (2 * k.c()), ratio * paired_alpha, product_limit}) : 0};
}

double halving_rounds(const Constants& k, double alpha, double epsilon) {
  const double rate = std::min(1.5 * k.eta() * alpha * epsilon, k.c() * epsilon / 2);
  if (!(rate > 0)) return INFINITY;
  return rate >= 1 ? 1 : std::floor(std::log(0.5) / std::log1p(-rate)) + 1;
}

}  // namespace qdgd
