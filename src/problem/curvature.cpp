#include "problem/curvature.hpp"

#include <algorithm>
#include <cmath>

#include "base/heartbeat.hpp"
#include "numerics/dense_symmetric.hpp"

namespace qdgd {
namespace {

constexpr Index kLargestDenseLocal = 32;

// Each agent's whole Hessian, a block of agents at a time.
double largest_by_decomposing(const Costs& costs) {
  const Index n = costs.dimension();
  const Index most = block_size(n);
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

double largest_by_iterating(const Costs& costs) {
  const Index n = costs.dimension();
  const Matrix origin(1, n);
  const Vector start = probe_vector(n);
  const auto magnitude = [](Extremes e) { return std::max(-e.lowest, e.highest); };
  double largest = 0;
  for (Index slot = 0; slot < costs.size(); ++slot) {
    const Extremes own = lanczos(
        [&](std::span<const double> v, std::span<double> product) {
          heartbeat();
          costs.hessian_products(slot, origin.rows(), {v.data(), 1, n}, {product.data(), 1, n});
        },
        start, 2000,
        [&](Extremes before, Extremes now) {
          return magnitude(now) - magnitude(before) <= 1e-10 * magnitude(now);
        });
    largest = std::max(largest, magnitude(own));
  }
  return largest;
}

}  // namespace

Curvature measure_curvature(MeanCost& f) {
  const Costs& costs = f.costs();
  const Index n = costs.dimension();
  Curvature found;
  f.ranks().together([&] {
    found.smoothness =
        n <= kLargestDenseLocal ? largest_by_decomposing(costs) : largest_by_iterating(costs);
  });
  f.ranks().max(std::span(&found.smoothness, 1));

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
