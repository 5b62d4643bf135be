#include "numerics/krylov.hpp"

#include <cmath>

#include "base/random.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

struct Tridiagonal {
  Vector diagonal;
  Vector beside;  // beside[i] joins i - 1 and i
  double radius = 0;

  // Sturm's count of the eigenvalues under `shift`.
  Index count_below(double shift) const {
    Index count = 0;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size(); ++i) {
      pivot = diagonal[i] - shift - beside[i] * (beside[i] / pivot);
      if (pivot == 0) pivot = 1e-300;
      count += pivot < 0 ? 1 : 0;
    }
    return count;
  }

  double eigenvalue(Index rank) const {
    double low = -radius;
    double high = radius;
    for (int halving = 0; halving < 64; ++halving) {
      const double middle = (low + high) / 2;
      (count_below(middle) > rank ? high : low) = middle;
    }
    return (low + high) / 2;
  }

  Extremes extremes() const { return {eigenvalue(0), eigenvalue(std::ssize(diagonal) - 1)}; }
};

void scale(Vector& v, double factor) { kernels().scale(v.data(), std::ssize(v), factor, v.data()); }

}  // namespace

double dot(std::span<const double> a, std::span<const double> b) {
  return kernels().dot(a.data(), b.data(), std::ssize(a));
}

double norm(std::span<const double> v) { return std::sqrt(dot(v, v)); }

double squared_distance(std::span<const double> a, std::span<const double> b) {
  double square = 0;
  kernels().squared_distances({a.data(), 1, std::ssize(a)}, b.data(), 0, &square);
  return square;
}

void add_scaled(std::span<double> sum, double factor, std::span<const double> v) {
  kernels().add_scaled(v.data(), std::ssize(v), factor, sum.data());
}

// Twice, since one pass leaves a part as large as the rounding of what it removed.
void remove_parts(Vector& v, ConstRows basis) {
  for (Index k = 0; k < 2 * basis.count(); ++k) {
    const auto direction = basis[k % basis.count()];
    add_scaled(v, -dot(v, direction), direction);
  }
}

Vector probe_vector(Index size) {
  Vector probe(size);
  Random random(random_key(0, Purpose::probe), 0);
  fill_normal(probe, random);
  return probe;
}

Extremes lanczos(const SymmetricOperator& apply, Vector start, Index most_steps,
                 const std::function<bool(Extremes, Extremes)>& settled) {
  Vector current = std::move(start);
  Vector previous(current.size());
  Vector next(current.size());
  double length = norm(current);
  if (length == 0) return {};
  Tridiagonal t;
  Extremes before;
  Index next_look = 8;
  for (Index step = 1; step <= most_steps; ++step) {
    scale(current, 1 / length);
    t.beside.push_back(step == 1 ? 0 : length);
    apply(current, next);
    add_scaled(next, -t.beside.back(), previous);
    t.diagonal.push_back(dot(current, next));
    add_scaled(next, -t.diagonal.back(), current);
    length = norm(next);
    t.radius = std::max(t.radius, std::abs(t.diagonal.back()) + t.beside.back() + length);
    if (!(length > 1e-11 * t.radius)) break;  // an invariant subspace: the estimates are exact
    if (step == next_look) {
      const Extremes now = t.extremes();
      if (step > 8 && settled(before, now)) return now;
      before = now;
      next_look += std::max<Index>(8, step / 4);
    }
    previous.swap(current);
    current.swap(next);
  }
  return t.extremes();
}

Solution conjugate_gradients(const SymmetricOperator& apply, const Vector& right_side,
                             double tolerance, Index most_steps) {
  Solution solution{.x = Vector(right_side.size())};
  Vector residual = right_side;
  Vector direction = right_side;
  Vector product(right_side.size());
  double square = dot(residual, residual);
  const double goal = tolerance * tolerance * square;
  for (Index step = 0; step < most_steps && square > goal; ++step) {
    apply(direction, product);
    const double curvature = dot(direction, product);
    if (!(curvature > 0)) {
      solution.negative_curvature = true;
      return solution;
    }
    add_scaled(solution.x, square / curvature, direction);
    add_scaled(residual, -square / curvature, product);
    const double last = std::exchange(square, dot(residual, residual));
    scale(direction, square / last);
    add_scaled(direction, 1, residual);
  }
  solution.converged = square <= goal;
  return solution;
}

}  // namespace qdgd
