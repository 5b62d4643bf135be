#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "qdgd/quantizer.hpp"

// The constants, conditions and bounds of Choi and Lee. Norms are of stacked vectors.
namespace qdgd {

// A = N |mean x - x*|^2 and B = sum |x_i - mean x|^2, or bounds on their expectations.
struct SquaredErrors {
  double optimality = 0;
  double consensus = 0;
};

struct Constants {
  double agents = 0;
  double smoothness = 0;  // L
  double convexity = 0;   // mu
  double beta = 0;
  double gradient_square = 0;   // |grad F(x*)|^2
  double minimiser_square = 0;  // N |x*|^2
  QuantizerTraits quantizer;
  SquaredErrors start;

  double eta() const { return convexity * smoothness / (convexity + smoothness); }
  double c() const { return (1 - beta) / 2; }
  double big_c_square() const { return gradient_square / (smoothness * smoothness); }
  // Theorem 2.1's q and R, as printed.
  double q() const;
  double big_r(double alpha, double epsilon) const;
};

struct Condition {
  enum Scope { kAssumption = 1, kIteratedBound = 2, kTheorem = 4 };

  std::string name;
  double left = 0;
  double right = 0;
  bool strict = false;
  int scopes = 0;

  bool holds() const { return strict ? left < right : left <= right; }
};

std::vector<Condition> conditions(const Constants& k, double alpha, double epsilon);
// The first condition that fails, among the assumptions and those of `scope`.
std::optional<Condition> first_failure(const Constants& k, double alpha, double epsilon,
                                       Condition::Scope scope);

// The largest alpha, and the largest epsilon, in any pair that meets the conditions.
struct LargestStepsizes {
  double alpha = 0;
  double epsilon = 0;
};
LargestStepsizes largest_for_iterated_bound(const Constants& k);
LargestStepsizes largest_for_theorem(const Constants& k);

// The smallest J with max(1 - 3 eta alpha epsilon / 2, 1 - c epsilon / 2)^J < 1/2; infinite if
// none.
double halving_rounds(const Constants& k, double alpha, double epsilon);

// One round of the pair of inequalities that the paper's lemmas prove.
SquaredErrors next_bound(const Constants& k, SquaredErrors now, double alpha, double epsilon);
// Theorem 2.2 at constant stepsizes, as printed.
SquaredErrors printed_bound(const Constants& k, double alpha, double epsilon, std::int64_t round);

}  // namespace qdgd
