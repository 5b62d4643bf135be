#include <algorithm>
#include <array>
#include <cmath>

#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "evaluation/curvature.hpp"

namespace qdgd {
namespace {

constexpr int kPowerSteps = 24;

// The mean over all agents. Each value is rounded to a multiple of largest / 2^32, so that the sum
// is of integers and its order does not matter.
double mean_of(const Vector& values, double largest, MeanCost& f) {
  constexpr double kParts = 0x1p32;
  std::int64_t sum = 0;
  for (const double value : values) sum += largest > 0 ? std::llround(value / largest * kParts) : 0;
  f.ranks().sum(std::span(&sum, 1));
  return largest * static_cast<double>(sum) / kParts / static_cast<double>(f.costs().all_agents());
}

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

// Power iteration from random signs v, for which v'Hv is also an estimate of the trace.
LocalCurvature measure_local_curvature(MeanCost& f, ConstRows points) {
  const Costs& costs = f.costs();
  const Index most = costs.block_size();
  Vector eigenvalues(costs.size());
  Vector traces(costs.size());
  f.ranks().together([&] {
    const Matrix origin(most, costs.dimension());
    Matrix directions = origin;
    Matrix products = origin;
    for (Index first = 0; first < costs.size(); first += most) {
      const Index count = std::min(most, costs.size() - first);
      const ConstRows x =
          points.count() > 0 ? points.slice(first, count) : origin.rows().slice(0, count);
      const Rows v = directions.top(count);
      const Rows hv = products.top(count);
      for (Index i = 0; i < count; ++i) {
        Random random(random_key(0, Purpose::probe), costs.id(first + i));
        for (double& sign : v[i]) sign = random.below(2) == 0 ? -1 : 1;
      }
      for (int step = 0; step < kPowerSteps; ++step) {
        heartbeat();
        costs.hessian_products(first, x, v, hv);
        for (Index i = 0; i < count; ++i) {
          if (step == 0) traces[first + i] = finite_or_zero(std::abs(dot(v[i], hv[i])));
          const double length = finite_or_zero(norm(hv[i]));
          eigenvalues[first + i] = length;
          for (Index j = 0; length > 0 && j < v.width(); ++j) v[i][j] = hv[i][j] / length;
        }
      }
    }
  });
  std::array largest{*std::max_element(eigenvalues.begin(), eigenvalues.end()),
                     *std::max_element(traces.begin(), traces.end())};
  f.ranks().max(largest);
  return {largest[0], mean_of(eigenvalues, largest[0], f), mean_of(traces, largest[1], f)};
}

}  // namespace qdgd
