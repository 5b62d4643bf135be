#include "evaluation/sampled_hessian.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

constexpr Index kMostFeatures = 3200;

Index divided_up(Index a, Index b) { return (a + b - 1) / b; }

// Each number is set on one rank and zero on the others, so the sum of their bits is exact.
void share_numbers(Collective& ranks, std::span<double> numbers) {
  constexpr std::size_t kPiece = 1 << 16;
  std::vector<std::int64_t> bits;
  for (std::size_t first = 0; first < numbers.size(); first += kPiece) {
    const auto piece = numbers.subspan(first, std::min(kPiece, numbers.size() - first));
    bits.resize(piece.size());
    std::transform(piece.begin(), piece.end(), bits.begin(),
                   [](double v) { return std::bit_cast<std::int64_t>(v); });
    ranks.sum(bits);
    std::transform(bits.begin(), bits.end(), piece.begin(),
                   [](std::int64_t v) { return std::bit_cast<double>(v); });
  }
}

}  // namespace

bool SampledHessian::suits(const Costs& costs) {
  const Index features = costs.data().dimension;
  return costs.spec().traits.row_curvature > 0 && !costs.data().is_sparse() &&
         features > kShortRow && features <= kMostFeatures && costs.all_rows() >= 2 * features &&
         costs.dimension() % features == 0;
}

// Every `stride`-th agent gives `quota` of its rows, evenly spaced.
SampledHessian::SampledHessian(const MeanCost& f) : f_(f) {
  const Costs& costs = f.costs();
  const Dataset& data = costs.data();
  const Index n = data.dimension;
  const Index wanted = std::min(costs.all_rows(), std::clamp((Index{1} << 23) / n, 2 * n, 8 * n));
  const Index stride = std::max<Index>(1, costs.all_agents() / wanted);
  const Index givers = divided_up(costs.all_agents(), stride);
  const Index quota = divided_up(wanted, givers);
  const double scored =
      static_cast<double>(costs.scored().agents) / static_cast<double>(costs.all_agents());
  const double weight = costs.row_weight() / (scored * static_cast<double>(givers));
  f.ranks().together([&] {
    sample_ = {.dimension = n, .classes = data.classes};
    sample_.values.resize(givers * quota * n, 0.0);
    sample_.targets.resize(givers * quota, 0.0);
    sample_.offsets.resize(givers * quota + 1);
    std::iota(sample_.offsets.begin(), sample_.offsets.end(), 0);
    weights_.resize(givers * quota);
    lower_ = Matrix(n, n);
  });
  for (Index slot = 0; slot < costs.size(); ++slot) {
    if (costs.id(slot) % stride != 0 || !costs.scored().has(slot)) continue;
    const Index rows = data.offsets[slot + 1] - data.offsets[slot];
    const Index taken = std::min(rows, quota);
    for (Index k = 0, place = costs.id(slot) / stride * quota; k < taken; ++k, ++place) {
      const Index row = data.offsets[slot] + k * rows / taken;
      std::copy_n(data.is_compact() ? data.compact[row] : data.dense()[row].data(), n,
                  &sample_.values[place * n]);
      sample_.targets[place] = data.targets[row];
      weights_[place] = weight * static_cast<double>(rows) / static_cast<double>(taken);
    }
  }
  for (const std::span<double> numbers :
       {std::span<double>(sample_.values), {sample_.targets}, {weights_}})
    share_numbers(f.ranks(), numbers);
}

// A row's Hessian is c a a', so its product with a gives c. With several classes, row r is
// measured on the weights of class r mod their number.
Vector SampledHessian::row_curvatures(const Vector& x) const {
  const Index n = sample_.dimension;
  const Index size = std::ssize(x);
  const AgentId id = 0;
  Vector curvatures(sample_.rows());
  Vector v(size);
  Vector product(size);
  for (Index r = 0; r < sample_.rows(); ++r) {
    const std::span<const double> a = sample_.dense()[r];
    const double square = dot(a, a);
    if (square == 0) continue;
    const Index first = r % (size / n) * n;
    std::copy(a.begin(), a.end(), &v[first]);
    const AgentData row{&sample_, &sample_.offsets[r], {&id, 1}};
    f_.costs().objective().hessian_products(Agents(row), {x.data(), 1, size}, {v.data(), 1, size},
                                            {product.data(), 1, size});
    curvatures[r] = std::max(0.0, dot(a, std::span(product).subspan(first, n)) / square / square);
    std::fill_n(&v[first], n, 0.0);
    heartbeat();
  }
  return curvatures;
}

// The lower triangle, a strip of its rows and a tile of the sample's at a time.
void SampledHessian::form(const Vector& x) {
  constexpr Index kTile = 96;
  constexpr Index kStrip = 48;
  const Index n = sample_.dimension;
  const Vector curvatures = row_curvatures(x);
  Matrix scaled(kTile, n);
  for (Index first = 0; first < sample_.rows(); first += kTile) {
    const ConstRows tile = sample_.dense().slice(first, std::min(kTile, sample_.rows() - first));
    for (Index r = 0; r < tile.count(); ++r)
      kernels().scale(tile[r].data(), n, weights_[first + r] * curvatures[first + r],
                      scaled.rows()[r].data());
    for (Index i = 0; i < n; i += kStrip) {
      const Index count = std::min(kStrip, n - i);
      kernels().combine_rows({scaled.rows().data() + i, n, 1}, {tile.data(), tile.count(), n},
                             i + count, first > 0, {lower_.rows()[i].data(), count, n});
    }
    heartbeat();
  }
}

// Cholesky's method. A column that the sample leaves out, or makes dependent, gets a pivot like the
// others'.
bool SampledHessian::decompose() {
  const Rows l = lower_.rows();
  double typical = 0;
  for (Index i = 0; i < l.count(); ++i) typical += l[i][i] / static_cast<double>(l.count());
  bool definite = true;
  for (Index i = 0; i < l.count(); ++i) {
    for (Index j = 0; j < i; ++j) l[i][j] = (l[i][j] - dot(l[i].first(j), l[j].first(j))) / l[j][j];
    const double diagonal = l[i][i];
    const double pivot = diagonal - dot(l[i].first(i), l[i].first(i));
    definite = definite && pivot > 1e-9 * diagonal;
    const double floor = diagonal > 0 ? 1e-9 * diagonal : typical > 0 ? 1e-9 * typical : 1;
    l[i][i] = std::sqrt(std::max(pivot, floor));
    heartbeat();
  }
  return definite;
}

bool SampledHessian::factor(const Vector& x, double shift) {
  bool definite = false;
  f_.ranks().together([&] {
    form(x);
    for (Index i = 0; i < sample_.dimension; ++i) lower_.rows()[i][i] += shift;
    definite = decompose();
  });
  return definite;
}

void SampledHessian::solve_lower(std::span<double> v) const {
  const ConstRows l = lower_.rows();
  for (; !v.empty(); v = v.subspan(l.count())) {
    for (Index i = 0; i < l.count(); ++i) v[i] = (v[i] - dot(l[i].first(i), v.first(i))) / l[i][i];
  }
}

void SampledHessian::solve_upper(std::span<double> v) const {
  const ConstRows l = lower_.rows();
  for (; !v.empty(); v = v.subspan(l.count())) {
    for (Index i = l.count() - 1; i >= 0; --i) {
      v[i] /= l[i][i];
      add_scaled(v.first(i), -v[i], l[i].first(i));
    }
  }
}

}  // namespace qdgd
