// The minimiser of f + r, where r is known by its proximal step.
#include <cmath>
#include <limits>

#include "evaluation/minimiser.hpp"

namespace qdgd {
namespace {

Rows as_row(Vector& x) { return {x.data(), 1, std::ssize(x)}; }

struct Point {
  Vector x;
  Vector gradient;
  double value = 0;  // of f + r
};

class Composite {
 public:
  explicit Composite(MeanCost& f) : f_(f), term_(f.costs().spec().term) {}

  Vector prox(Vector x, double t) {
    f_.ranks().together([&] { f_.costs().prox(as_row(x), t); });
    return x;
  }

  // Without r, it may be any point.
  Point at(Vector x, bool with_r = true) {
    Point point{x, Vector(x.size())};
    f_.evaluate(as_row(x), {&point.value, 1}, as_row(point.gradient));
    if (with_r) f_.ranks().together([&] { point.value += f_.costs().prox_value(x); });
    return point;
  }

  // A cost that may not be convex could have a maximum at the start itself.
  Point first() {
    Vector x = f_.mean_start();
    if (!f_.costs().spec().traits.convex) add_scaled(x, 1e-3, probe_vector(std::ssize(x)));
    return at(prox(std::move(x), 0));
  }

  Vector step(const Point& from, double t) {
    Vector x = from.x;
    add_scaled(x, -t, from.gradient);
    return prox(std::move(x), t);
  }

  // FISTA, restarted whenever its momentum points uphill. The step is halved until it is below one
  // over the curvature that it meets, which needs no values and so is not lost in their rounding.
  Minimiser minimise() {
    using Outcome = Minimiser::Outcome;
    constexpr int kMostSteps = 20'000;
    Point now = first();
    const auto agents = static_cast<double>(f_.costs().scored().agents);
    const double slope =
        std::max(norm(now.gradient), 1e-4 * std::sqrt(f_.stacked_gradient_square(now.x) / agents));
    if (!std::isfinite(now.value) || !std::isfinite(slope)) return {Outcome::not_finite};
    Point ahead = now;
    double t = 1e6;
    double residual = 0;
    bool nonconvex = false;
    for (int k = 1, since_restart = 0; k <= kMostSteps; ++k) {
      Point next = at(step(ahead, t));
      Vector moved = difference(next.x, ahead.x);
      const Vector turned = difference(next.gradient, ahead.gradient);
      const double length = norm(moved);
      if (length <= 4 * std::numeric_limits<double>::epsilon() * norm(next.x))
        return {nonconvex ? Outcome::local : Outcome::unique, next.x};
      if (!(t * norm(turned) <= length) && t > 1e-200) {
        t /= 2;
        continue;
      }
      if (!(norm(next.x) < 1e100)) return {Outcome::unbounded};
      nonconvex = nonconvex || (length > 1e-8 * norm(next.x) &&
                                dot(turned, moved) < -1e-6 * length * length / t);
      residual = length / t / slope;
      if (residual <= 1e-15) return {nonconvex ? Outcome::local : Outcome::unique, next.x};
      if (k % 100 == 0 && take_newton_step(next)) since_restart = 0;
      const Vector gained = difference(next.x, now.x);
      if (dot(moved, gained) < 0) since_restart = 0;
      now = std::move(next);
      Vector x = now.x;
      add_scaled(x, since_restart / (since_restart + 3.0), gained);
      ahead = since_restart++ == 0 ? now : at(std::move(x), false);
      // f may be undefined outside the constraints.
      if (!std::isfinite(norm(ahead.gradient))) ahead = now;
    }
    return {residual > 1e-11 ? Outcome::inaccurate
            : nonconvex      ? Outcome::local
                             : Outcome::unique,
            now.x, residual};
  }

 private:
  static Vector difference(Vector a, const Vector& b) {
    add_scaled(a, -1, b);
    return a;
  }

  // r is smooth in the coordinates that are neither at a bound nor held at 0. One that the step
  // would take through 0 stops there. Returns whether f + r fell.
  bool take_newton_step(Point& point) {
    if (!term_.is_set() || term_.has_ball()) return false;
    const Vector& x = point.x;
    const auto is_free = [&](std::size_t j) {
      return x[j] > term_.low && x[j] < term_.high && (x[j] != 0 || term_.l1 == 0);
    };
    Vector downhill(x.size());
    for (std::size_t j = 0; j < x.size(); ++j)
      downhill[j] = is_free(j) ? -point.gradient[j] - std::copysign(term_.l1, x[j]) : 0;
    const auto hessian = [&](std::span<const double> v, std::span<double> product) {
      f_.hessian_product(x, v, product);
      for (std::size_t j = 0; j < x.size(); ++j) product[j] *= is_free(j) ? 1 : 0;
    };
    const Vector descent =
        conjugate_gradients(hessian, downhill, 1e-12, std::min<Index>(10 * std::ssize(x), 300)).x;
    for (double share = 1; share > 1e-3; share /= 4) {
      Vector trial = x;
      add_scaled(trial, share, descent);
      for (std::size_t j = 0; j < x.size(); ++j)
        trial[j] *= term_.l1 > 0 && trial[j] * x[j] < 0 ? 0 : 1;
      Point found = at(prox(std::move(trial), 0));
      if (!(found.value <= point.value + 1e-15 * std::abs(point.value))) continue;
      point = std::move(found);
      return true;
    }
    return false;
  }

  MeanCost& f_;
  const ProximalTerm& term_;
};

}  // namespace

Minimiser minimise_composite(MeanCost& f) {
  Composite composite(f);
  const ProblemSpec& spec = f.costs().spec();
  if (spec.term.l1 == 0 && !spec.traits.has_prox) {
    Minimiser own = minimise(f);
    if (own.outcome <= Minimiser::Outcome::local && composite.prox(own.x, 0) == own.x) return own;
  }
  return composite.minimise();
}

double room_to_descend(MeanCost& f, const Vector& x) {
  Composite composite(f);
  const Point given = composite.at(composite.prox(x, 0));
  if (std::sqrt(squared_distance(x, given.x)) > 1e-6 * norm(given.x) + 1e-12) return HUGE_VAL;
  const double slope = norm(given.gradient);
  if (!(slope > 0)) return 0;
  double least = given.value;
  for (double length = 1 + norm(x); length > 1e-6 * (1 + norm(x)); length /= 8)
    least = std::min(least, composite.at(composite.step(given, length / slope)).value);
  const double gained = std::abs(composite.first().value - given.value);
  return (given.value - least) / (gained + 1e-6 * std::abs(given.value) + 1e-300);
}

}  // namespace qdgd
