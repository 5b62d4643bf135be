#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "qdgd/rows.hpp"

namespace qdgd {

// r(x) = l1 |x|_1, within a box or a ball about 0.
struct ProximalTerm {
  double l1 = 0;
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  double radius = HUGE_VAL;

  bool has_box() const { return std::isfinite(low) || std::isfinite(high); }
  bool has_ball() const { return std::isfinite(radius); }
  bool is_set() const { return l1 > 0 || has_box() || has_ball(); }

  // Shrinking and then projecting is the step of their sum. It would not be so for box and ball.
  void prox(std::span<double> x, double t) const {
    if (l1 > 0 || has_box()) {
      for (double& v : x) v = std::clamp(v - std::clamp(v, -t * l1, t * l1), low, high);
    }
    if (const double length = has_ball() ? std::sqrt(dot(x, x)) : 0; length > radius) {
      for (double& v : x) v *= radius / length;
    }
  }

  double value(std::span<const double> x) const {
    double sum = 0;
    for (const double v : x) sum += std::abs(v);
    return l1 > 0 ? l1 * sum : 0;
  }
};

}  // namespace qdgd
