#include "simulation/statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/kernels.hpp"

namespace qdgd {

const Vector& Statistics::find_mean(ConstRows x) {
  chosen_.for_each_part(0, x, [&](ConstRows part) { coordinates_.add(part); });
  coordinates_.finish(team_, mean_);
  for (double& coordinate : mean_) coordinate /= static_cast<double>(chosen_.agents);
  return mean_;
}

Spread Statistics::spread(ConstRows x) {
  const auto agents = static_cast<double>(chosen_.agents);
  find_mean(x);
  constexpr Index kTile = 128;
  std::array<double, kTile> to_minimiser;
  std::array<double, kTile> to_mean;
  std::array<double, 2 * kTile> terms;
  const Vector& minimiser =
      instance_.constants().minimiser().empty() ? mean_ : instance_.constants().minimiser();
  double farthest = 0;
  const auto add = [&](ConstRows tile) {
    kernels().squared_distances(tile, minimiser.data(), 0, to_minimiser.data());
    kernels().squared_distances(tile, mean_.data(), 0, to_mean.data());
    for (Index i = 0; i < tile.count(); ++i) {
      terms[2 * i] = std::sqrt(to_minimiser[i]);
      terms[2 * i + 1] = to_mean[i];
      farthest = std::max(farthest, to_minimiser[i]);
    }
    distances_.add(ConstRows(terms.data(), tile.count(), 2));
  };
  for (Index first = 0; first < x.count(); first += kTile)
    chosen_.for_each_part(first, x.slice(first, std::min(kTile, x.count() - first)), add);
  std::array<double, 2> totals{};
  distances_.finish(team_, totals);
  if (&minimiser != &mean_) team_.max(std::span(&farthest, 1));
  return {totals[0] / agents, agents * squared_distance(mean_, minimiser), totals[1],
          std::sqrt(farthest)};
}

double Statistics::total(ConstRows column) {
  double sum = 0;
  chosen_.for_each_part(0, column, [&](ConstRows part) { single_.add(part); });
  single_.finish(team_, {&sum, 1});
  return sum;
}

}  // namespace qdgd
