#include "numerics/davidson.hpp"

#include <algorithm>

#include "numerics/dense_symmetric.hpp"

namespace qdgd {
namespace {

constexpr Index kMostVectors = 32;
constexpr Index kKeptVectors = 12;
constexpr Index kFewestSteps = 8;  // a small residual may be that of another eigenvalue at first
constexpr Index kMostSteps = 3000;

// The first `count` rows of factors times the rows of `vectors`.
Vector combinations(ConstRows factors, Index count, ConstRows vectors) {
  Vector all(count * vectors.width());
  const Rows rows(all.data(), count, vectors.width());
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < vectors.count(); ++i) add_scaled(rows[k], factors[k][i], vectors[i]);
  }
  return all;
}

}  // namespace

Eigenpair lowest_eigenpair(const SymmetricOperator& apply, Index n,
                           const SymmetricOperator& precondition,
                           const std::function<bool(const Eigenpair&)>& settled) {
  Vector basis;   // orthonormal rows
  Vector images;  // A times each
  const auto rows = [n](const Vector& all) {
    return ConstRows(all.data(), std::ssize(all) / n, n);
  };
  Eigenpair lowest;
  Vector next = probe_vector(n);
  Vector image(n);
  for (Index step = 1; step <= kMostSteps; ++step) {
    const double before = norm(next);
    remove_parts(next, rows(basis));
    const double length = norm(next);
    if (!(length > 1e-12 * before)) break;  // an invariant subspace: the estimate is exact
    for (double& entry : next) entry /= length;
    apply(next, image);
    basis.insert(basis.end(), next.begin(), next.end());
    images.insert(images.end(), image.begin(), image.end());

    const Index size = rows(basis).count();
    Vector projected(size * size);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j)
        projected[i * size + j] = projected[j * size + i] = dot(rows(basis)[i], rows(images)[j]);
    }
    const auto [values, vectors] = symmetric_eigenpairs(projected.data(), size);
    const ConstRows factors(vectors.data(), size, size);
    Vector residual = combinations(factors, 1, rows(images));
    lowest.vector = combinations(factors, 1, rows(basis));
    lowest.value = values.front();
    add_scaled(residual, -lowest.value, lowest.vector);
    lowest.residual = norm(residual);
    lowest.gap = size > 1 ? values[1] - values[0] : 0;
    lowest.spectral_radius = std::max({lowest.spectral_radius, -values.front(), values.back()});
    if (size == n || (step >= kFewestSteps && settled(lowest))) break;

    if (size == kMostVectors) {
      basis = combinations(factors, kKeptVectors, rows(basis));
      images = combinations(factors, kKeptVectors, rows(images));
    }
    if (precondition) {
      precondition(residual, next);
    } else {
      next = std::move(residual);
    }
  }
  return lowest;
}

}  // namespace qdgd
