#include "engine/statistics.hpp"

#include <array>
#include <cmath>

#include "kernels/kernels.hpp"

namespace qdgd {

Spread Statistics::spread(ConstRows x) {
  const auto agents = static_cast<double>(instance_.agents());
  coordinates_.add(x);
  coordinates_.finish(team_, mean_);
  for (double& coordinate : mean_) coordinate /= agents;

  const auto squared_distance = kernels().squared_distance;
  const double* minimiser = instance_.minimiser().data();
  for (Index i = 0; i < x.count(); ++i) {
    distances_.add(0, std::sqrt(squared_distance(x[i].data(), minimiser, x.width())));
    distances_.add(1, squared_distance(x[i].data(), mean_.data(), x.width()));
  }
  std::array<double, 2> totals{};
  distances_.finish(team_, totals);
  return {totals[0] / agents, agents * squared_distance(mean_.data(), minimiser, x.width()),
          totals[1]};
}

double Statistics::total(ConstRows column) {
  double sum = 0;
  single_.add(column);
  single_.finish(team_, {&sum, 1});
  return sum;
}

}  // namespace qdgd
