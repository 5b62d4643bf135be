#include "evaluation/minimiser.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "evaluation/curvature.hpp"
#include "evaluation/sampled_hessian.hpp"
#include "numerics/davidson.hpp"
#include "numerics/dense_symmetric.hpp"

namespace qdgd {
namespace {

using Outcome = Minimiser::Outcome;
constexpr double kTolerance = 1e-12;
constexpr int kMostSteps = 200;

class Newton {
 public:
  explicit Newton(MeanCost& f)
      : f_(f),
        spec_(f.costs().spec()),
        n_(f.costs().dimension()),
        quadratic_(spec_.traits.quadratic),
        holds_hessians_(spec_.traits.holds_hessians && quadratic_),
        x_(n_),
        gradient_(n_) {}

  // Newton's method stops wherever the gradient vanishes. Where that is a maximum or a saddle, the
  // search goes on from a little way down.
  Minimiser run() {
    constexpr int kMostEscapes = 100;
    nonconvex_ = is_measured_at_start(spec_);
    if (nonconvex_) x_ = f_.mean_start();
    Minimiser found = descend();
    if (spec_.traits.convex || holds_hessians_) return found;
    for (int escapes = 0; !found.x.empty(); ++escapes) {
      const Vector down = direction_of_negative_curvature();
      if (down.empty()) break;
      if (quadratic_) return {Outcome::unbounded};
      if (escapes == kMostEscapes || !escape_along(down)) return {Outcome::not_a_minimum};
      nonconvex_ = true;
      found = descend();
      if (found.outcome == Outcome::not_finite) return {Outcome::not_a_minimum};
    }
    if (nonconvex_ && found.outcome <= Outcome::not_unique) found.outcome = Outcome::local;
    return found;
  }

 private:
  // Newton's steps from the current x, until the gradient vanishes or no step helps.
  Minimiser descend() {
    value_ = evaluate(x_, gradient_);
    // Where the agents' gradients cancel, what is left of their mean is only rounding.
    const double typical =
        std::sqrt(f_.stacked_gradient_square(x_) / static_cast<double>(f_.costs().scored().agents));
    first_slope_ = std::max(norm(gradient_), 1e-4 * typical);
    if (!std::isfinite(value_) || !std::isfinite(first_slope_)) return {Outcome::not_finite};
    const bool may_separate = spec_.traits.falls_for_ever && spec_.l2 == 0;
    if (may_separate && has_one_sided_feature(f_)) return {Outcome::at_infinity};
    const bool singular = is_singular();
    nonconvex_ = nonconvex_ || (dense_ && dense_->is_indefinite(1e-6));
    if (holds_hessians_ && indefinite_) return {Outcome::unbounded};

    // One step past the tolerance takes a quadratically converging method down to rounding.
    bool polished = false;
    Vector last_step(n_);
    for (int step = 0; step < kMostSteps && !polished && relative_gradient() > 0; ++step) {
      polished = relative_gradient() <= kTolerance;
      if (polished && quadratic_) break;
      Vector descent = direction(step);
      if (holds_hessians_ && indefinite_) return {Outcome::unbounded};
      if (!advance(descent)) break;
      if (may_separate && separates(f_, x_)) return {Outcome::at_infinity};
      last_step = std::move(descent);
    }
    Outcome outcome = singular ? Outcome::not_unique : Outcome::unique;
    if (relative_gradient() > 1e-9)
      outcome = holds_hessians_ && singular && relative_gradient() > 1e-5 ? Outcome::unbounded
                                                                          : Outcome::inaccurate;
    if (!quadratic_ && !nonconvex_ && spec_.l2 == 0 && still_running_away(last_step))
      outcome = Outcome::at_infinity;
    return {outcome, x_, relative_gradient()};
  }

  // A unit vector, or empty. Differenced gradients give a Hessian that is off by about 1e-9 of its
  // size, so a curvature has to be well below that.
  Vector direction_of_negative_curvature() {
    int steps_left = 100;
    const Eigenpair lowest = lowest_eigenpair(hessian_at(x_), n_, {}, [&](const Eigenpair& now) {
      return --steps_left == 0 ||
             now.residual <= 1e-3 * std::abs(now.value) + 1e-7 * now.spectral_radius;
    });
    return lowest.value < -1e-6 * lowest.spectral_radius ? lowest.vector : Vector();
  }

  // Doubles a step for as long as the cost falls. False if it never does, or does for ever.
  bool escape_along(const Vector& direction) {
    Vector best;
    double least = value_;
    for (double length = 1e-6 * (1 + norm(x_)); length < 1e50; length *= 2) {
      Vector trial = x_;
      add_scaled(trial, length, direction);
      const double value = f_.value(trial);
      if (!best.empty() && value >= least) {
        x_ = std::move(best);
        return true;
      }
      if (!(value < least)) continue;
      least = value;
      best = std::move(trial);
    }
    return false;
  }

  double evaluate(const Vector& x, Vector& gradient) {
    double value = 0;
    f_.evaluate({x.data(), 1, n_}, {&value, 1}, {gradient.data(), 1, n_});
    return value;
  }

  double relative_gradient() const { return first_slope_ > 0 ? norm(gradient_) / first_slope_ : 0; }
  // A cost that is not quadratic takes many steps, and each may be rough.
  Index most_iterations() const { return std::min<Index>(10 * n_, quadratic_ ? 20'000 : 1000); }

  SymmetricOperator hessian_at(const Vector& x) {
    return [this, &x](std::span<const double> v, std::span<double> product) {
      f_.hessian_product(x, v, product);
    };
  }

  // v = S v, and v = S'v. The preconditioner S is the sampled Hessian's L'^-1, or diag(scales_).
  void rescale(std::span<double> v) const {
    if (sampled_) return sampled_->solve_upper(v);
    for (std::size_t j = 0; j < scales_.size(); ++j) v[j] *= scales_[j];
  }
  void rescale_transposed(std::span<double> v) const {
    sampled_ ? sampled_->solve_lower(v) : rescale(v);
  }

  // S'H S at the current x.
  SymmetricOperator scaled_hessian() {
    return [this](std::span<const double> v, std::span<double> product) {
      Vector scaled(v.begin(), v.end());
      rescale(scaled);
      f_.hessian_product(x_, scaled, product);
      rescale_transposed(product);
    };
  }

  // Scaling takes a solve out of the span of the rows. With l2 > 0 that would slow it on wide data,
  // so there the scales are taken up only once a plain solve has failed.
  Vector solve_by_iterating(Vector right_side, double tolerance) {
    Vector scaled = right_side;
    rescale_transposed(scaled);
    Solution solution = conjugate_gradients(scaled_hessian(), scaled, tolerance, most_iterations());
    if (!solution.converged && !sampled_ && scales_.empty() && spec_.l2 > 0) {
      scales_ = column_scales(f_);
      if (!scales_.empty()) return solve_by_iterating(std::move(right_side), tolerance);
    }
    indefinite_ = solution.negative_curvature;
    rescale(solution.x);
    return std::move(solution.x);
  }

  // Looks at the Hessian at 0. A large one is singular if a vector cannot be recovered from its
  // image.
  bool is_singular() {
    if (n_ <= kLargestDense) {
      dense_.emplace(dense_matrix(hessian_at(x_), n_), n_);
      indefinite_ = dense_->is_indefinite();
      return dense_->nullity() > 0;
    }
    // Where a sample of the rows leaves no flat direction, all of them leave none. Classes always
    // have one, along which all their weights move alike.
    if (SampledHessian::suits(f_.costs()) && (spec_.l2 > 0 || n_ == f_.costs().data().dimension)) {
      sampled_.emplace(f_);
      if (sampled_->factor(x_, spec_.l2) || spec_.l2 > 0) return false;
      sampled_.reset();
    }
    if (spec_.l2 > 0 && !spec_.traits.holds_hessians) return false;
    scales_ = column_scales(f_);
    const Vector probe = probe_vector(n_);
    Vector image(n_);
    scaled_hessian()(probe, image);
    Solution recovered = conjugate_gradients(scaled_hessian(), image, 1e-12, most_iterations());
    indefinite_ = recovered.negative_curvature;
    add_scaled(recovered.x, -1, probe);
    const bool missed = norm(recovered.x) > 1e-2;
    if (missed) scales_.clear();  // only a plain solve finds the solution of least norm
    return recovered.converged && missed;
  }

  Vector direction(int step) {
    Vector downhill(n_);
    add_scaled(downhill, -1, gradient_);
    Vector descent;
    if (dense_) {
      if (step > 0 && !quadratic_) dense_.emplace(dense_matrix(hessian_at(x_), n_), n_);
      nonconvex_ = nonconvex_ || dense_->is_indefinite(1e-6);
      descent = dense_->solve(downhill);
    } else {
      // The curvature changes most in the first steps, and hardly once the gradient is small.
      if (sampled_ && !quadratic_ && step % 2 == 0 && step > 0 && relative_gradient() > 1e-4)
        sampled_->factor(x_, spec_.l2);
      const double tolerance =
          quadratic_ ? 0.1 * kTolerance / relative_gradient() : std::sqrt(relative_gradient());
      descent = solve_by_iterating(downhill, std::min(tolerance, 0.1));
    }
    // Where the Hessian misses much of the gradient, as on a piecewise linear loss, use the
    // gradient.
    const bool blind = !quadratic_ && dense_ && dense_->nullity() > 0 && misses(descent, downhill);
    if (blind) add_scaled(descent, 1, downhill);
    return dot(descent, downhill) > 0 ? descent : downhill;
  }

  // Whether H descent is far from `downhill`, which it would equal after an exact solve.
  bool misses(const Vector& descent, const Vector& downhill) {
    Vector image(n_);
    f_.hessian_product(x_, descent, image);
    add_scaled(image, -1, downhill);
    return relative_gradient() > 1e-8 && norm(image) > 0.1 * norm(downhill);
  }

  // Backtracks, and leaves the step taken in `descent`. Once the fall in f is lost in its
  // rounding, a step has to shorten the gradient instead.
  bool advance(Vector& descent) {
    Vector gradient(n_);
    for (int halvings = 0; halvings < 50; ++halvings) {
      Vector trial = x_;
      add_scaled(trial, 1, descent);
      const double value = evaluate(trial, gradient);
      const double promised = -dot(descent, gradient_);
      const bool lost = promised <= 1e-12 * std::abs(value_) || relative_gradient() < 1e-9;
      if (lost || value <= value_ - 1e-4 * promised) {
        if (lost && !(norm(gradient) < 0.9 * norm(gradient_))) return false;
        x_ = std::move(trial);
        gradient_ = std::move(gradient);
        value_ = value;
        return true;
      }
      for (double& entry : descent) entry /= 2;
    }
    return false;
  }

  // Near a minimiser Newton's steps vanish with the gradient. On separable classes each one still
  // moves the margins by about 1. The Hessian at 0 measures both x and the step in margins.
  bool still_running_away(const Vector& step) {
    const Vector origin(n_);
    Vector image(n_);
    f_.hessian_product(origin, step, image);
    const double moved = dot(step, image);
    f_.hessian_product(origin, x_, image);
    return moved > 1e-8 * dot(x_, image) && relative_gradient() < 1e-6;
  }

  MeanCost& f_;
  const ProblemSpec& spec_;
  Index n_;
  bool quadratic_;
  bool holds_hessians_;  // a quadratic whose data are its Hessians, which may be indefinite
  Vector x_;
  Vector gradient_;
  double value_ = 0;
  double first_slope_ = 0;
  std::optional<DenseSymmetric> dense_;
  std::optional<SampledHessian> sampled_;
  Vector scales_;  // empty if all are 1
  bool indefinite_ = false;
  bool nonconvex_ = false;  // a negative curvature has been seen somewhere
};

}  // namespace

Minimiser minimise(MeanCost& f) { return Newton(f).run(); }

void require_usable(const Minimiser& minimiser, const ProblemSpec& spec) {
  switch (minimiser.outcome) {
    case Outcome::unique:
      return;
    case Outcome::not_unique:
      return warn(
          "the minimiser is not unique (a constant or repeated column, or fewer rows than "
          "features), so errors are measured against the one of least norm; problem.l2 > 0 makes "
          "it unique");
    case Outcome::local:
      return warn(
          "the cost is not convex, so x* is only one local minimiser, and the agents may well go "
          "to another; the errors are measured against that one");
    case Outcome::not_a_minimum:
      fail(
          "{}: the cost is not convex, and the search found no minimiser; make it bounded "
          "below, or set problem.minimiser = false",
          spec.size_key);
    case Outcome::inaccurate:
      return warn(
          "the reference minimiser reached a relative gradient of only {:.1e}, so the "
          "errors may be wrong; problem.standardize or a larger problem.l2 helps",
          minimiser.relative_gradient);
    case Outcome::at_infinity:
      fail(
          "{} is 0 and the cost has no minimiser, as happens when the classes are separable; set "
          "problem.l2 above 0, such as 0.01",
          spec.l2_key);
    case Outcome::unbounded:
      fail(
          "{}: the mean of the costs is not bounded below, so it has no minimiser; make the mean "
          "Hessian positive definite, or raise problem.l2",
          spec.l2_key);
    case Outcome::not_finite:
      fail(
          "{}: the cost or its gradient is not finite at 0; scale the data down, or set "
          "problem.standardize = true",
          spec.size_key);
  }
}

}  // namespace qdgd
