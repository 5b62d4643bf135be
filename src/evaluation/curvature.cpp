#include "evaluation/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/heartbeat.hpp"
#include "evaluation/sampled_hessian.hpp"
#include "numerics/davidson.hpp"
#include "numerics/dense_symmetric.hpp"

namespace qdgd {
namespace {

constexpr Index kLargestDenseLocal = 32;

// L on this rank, from each agent's whole Hessian at 0, a block of agents at a time.
double largest_by_decomposing(const Costs& costs) {
  const Index n = costs.dimension();
  const Index most = costs.block_size();
  Matrix origin(most, n);
  Matrix units(most, n);
  Matrix products(most, n);
  Matrix hessians(most, n * n);
  double largest = 0;
  for (Index first = 0; first < costs.size(); first += most) {
    const Index count = std::min(most, costs.size() - first);
    heartbeat();
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < count; ++i) units.rows()[i][j] = 1;
      costs.hessian_products(first, origin.top(count), units.top(count), products.top(count));
      for (Index i = 0; i < count; ++i) {
        units.rows()[i][j] = 0;
        std::copy_n(products.rows()[i].data(), n, &hessians.rows()[i][j * n]);
      }
    }
    for (Index i = 0; i < count; ++i) {
      // The Frobenius norm bounds the eigenvalues, and spares most decompositions.
      if (norm(hessians.rows()[i]) * (1 + 1e-6) <= largest) continue;
      const Vector eigenvalues = symmetric_eigenvalues(hessians.rows()[i].data(), n);
      largest = std::max({largest, -eigenvalues.front(), eigenvalues.back()});
    }
  }
  return largest;
}

// L on this rank, by Lanczos: closely at 0, or in a few steps at the objective's own start.
double largest_by_iterating(const Costs& costs, bool at_start) {
  const Index n = costs.dimension();
  Matrix origin(1, n);
  const Vector start = probe_vector(n);
  double largest = 0;
  for (Index slot = 0; slot < costs.size(); ++slot) {
    if (at_start) costs.start(slot, origin.rows());
    const Extremes own = lanczos(
        [&](std::span<const double> v, std::span<double> product) {
          heartbeat();
          costs.hessian_products(slot, origin.rows(), {v.data(), 1, n}, {product.data(), 1, n});
        },
        start, at_start ? 8 : 2000,
        [&](Extremes before, Extremes now) {
          return now.magnitude() - before.magnitude() <= 1e-10 * now.magnitude();
        });
    largest = std::max(largest, own.magnitude());
  }
  return largest;
}

// The lowest eigenvalue of the mean Hessian, for a sum of losses of a'x with no flat direction. The
// penalties add `shift` to every eigenvalue. They are left out of the preconditioner, which then
// favours the lowest directions most.
std::optional<double> least_in_few_passes(MeanCost& f, const SymmetricOperator& hessian,
                                          double flat) {
  const Costs& costs = f.costs();
  const Index n = costs.dimension();
  const double shift = costs.spec().l2 + 2 * costs.spec().nonconvex_l2;
  // All classes' weights can move alike, and wide data has directions that no row sees.
  const bool is_singular = n != costs.data().dimension || costs.all_rows() < n;
  if (costs.spec().traits.row_curvature > 0 && is_singular && shift > 1e3 * flat) return shift;
  if (is_singular || !SampledHessian::suits(costs)) return {};
  SampledHessian sampled(f);
  sampled.factor(Vector(n), 0);
  const SymmetricOperator precondition = [&](std::span<const double> v, std::span<double> result) {
    std::copy(v.begin(), v.end(), result.begin());
    sampled.solve_lower(result);
    sampled.solve_upper(result);
  };
  double before = INFINITY;
  int calm_steps = 0;
  const double least =
      lowest_eigenpair(hessian, n, precondition, [&](const Eigenpair& now) {
        const double tolerance = 1e-10 * now.value + 1e-3 * flat;
        calm_steps = std::exchange(before, now.value) - now.value <= tolerance ? calm_steps + 1 : 0;
        return calm_steps == 2 || now.value - shift <= tolerance;
      }).value;
  return least > 1e3 * flat ? std::optional(least) : std::nullopt;
}

}  // namespace

double measure_smoothness(MeanCost& f) {
  const Costs& costs = f.costs();
  const bool at_start = is_measured_at_start(costs.spec());
  double largest = 0;
  f.ranks().together([&] {
    largest = costs.dimension() <= kLargestDenseLocal && !at_start
                  ? largest_by_decomposing(costs)
                  : largest_by_iterating(costs, at_start);
  });
  f.ranks().max(std::span(&largest, 1));
  return largest;
}

Curvature measure_curvature(MeanCost& f) {
  const Index n = f.costs().dimension();
  const ProblemSpec& spec = f.costs().spec();
  Curvature found{.smoothness = measure_smoothness(f)};
  if (is_measured_at_start(spec))
    return {found.smoothness, 0, std::max(spec.l2, found.smoothness / 1000)};

  const Vector origin(n);
  const SymmetricOperator hessian = [&](std::span<const double> v, std::span<double> product) {
    f.hessian_product(origin, v, product);
  };
  const double flat = 1e-13 * found.smoothness;
  if (n <= kLargestDense) {
    const Vector eigenvalues = symmetric_eigenvalues(dense_matrix(hessian, n).data(), n);
    const auto positive = std::upper_bound(eigenvalues.begin(), eigenvalues.end(), flat);
    found.least = eigenvalues.front();
    found.least_positive = positive != eigenvalues.end() ? *positive : found.smoothness;
  } else if (const std::optional<double> least = least_in_few_passes(f, hessian, flat)) {
    found.least = found.least_positive = *least;
  } else {
    const auto lowest = [&](Vector start, double tolerance) {
      return lanczos(hessian, std::move(start), 3000,
                     [&](Extremes before, Extremes now) {
                       return before.lowest - now.lowest <= tolerance * std::abs(now.lowest) + flat;
                     })
          .lowest;
    };
    const Vector probe = probe_vector(n);
    found.least = found.least_positive = lowest(probe, 1e-8);
    if (found.least <= 1e3 * flat) {
      // The image of a vector has no part in the flat directions.
      Vector image(n);
      hessian(probe, image);
      found.least = 0;
      found.least_positive = std::max(lowest(image, 1e-1), flat);
    }
  }
  if (found.least <= flat) found.least = 0;
  return found;
}

}  // namespace qdgd
