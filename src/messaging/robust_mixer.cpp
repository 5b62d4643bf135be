#include "messaging/robust_mixer.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {
namespace {

// In each coordinate, puts the larger number in `high` and the smaller in `low`.
void order(std::span<double> high, std::span<double> low) {
  for (std::size_t j = 0; j < high.size(); ++j) {
    const double a = high[j];
    const double b = low[j];
    high[j] = std::max(a, b);
    low[j] = std::min(b, a);
  }
}

}  // namespace

Rows RobustMixer::room(Index count, Index width) {
  if (count * width > std::ssize(room_)) room_.resize(count * width);
  return {room_.data(), count, width};
}

LinkBlock RobustMixer::clipped(const LinkBlock& links, ConstRows own, const Read& read) {
  const Index start = links.offsets[0];
  const Rows z = room(1, own.width());
  offsets_.assign(1, 0);
  weights_.assign(links.weights + start, links.weights + links.offsets[own.count()]);
  own_weights_.assign(links.own_weights, links.own_weights + own.count());
  for (Index i = 0; i < own.count(); ++i) {
    offsets_.push_back(links.offsets[i + 1] - start);
    for (Index k = offsets_[i]; k < offsets_[i + 1]; ++k) {
      if (weights_[k] == 0) continue;
      read(links.neighbours[start + k], z);
      double square = 0;
      kernels().squared_distances(z, own[i].data(), 0, &square);
      const double weight = weights_[k] / std::max(1.0, std::sqrt(square) / spec_.clip);
      own_weights_[i] += weights_[k] - weight;
      weights_[k] = weight;
    }
  }
  return {offsets_.data(), links.neighbours + start, weights_.data(), own_weights_.data()};
}

// The first rows hold the largest values so far, and the next the smallest. Each new z passes them
// all, and what comes out at the end is neither. So no attacker's value is ever added and taken
// off.
void RobustMixer::trim(const LinkBlock& links, ConstRows own, const Read& read, Rows means) {
  const Index dropped = 2 * spec_.trim;
  std::copy(own.begin(), own.end(), means.begin());
  for (Index i = 0; i < own.count(); ++i) {
    const Index heard =
        std::count_if(links.weights + links.offsets[i], links.weights + links.offsets[i + 1],
                      [](double weight) { return weight != 0; });
    if (heard <= dropped) continue;
    const Rows rows = room(dropped + 1, own.width());
    const std::span<double> mean = means[i];
    for (Index link = links.offsets[i], taken = 0; link < links.offsets[i + 1]; ++link) {
      if (links.weights[link] == 0) continue;
      const Index last = std::min(taken++, dropped);
      const std::span<double> z = rows[last];
      read(links.neighbours[link], rows.slice(last, 1));
      for (Index k = 0; k < last; ++k) k < spec_.trim ? order(rows[k], z) : order(z, rows[k]);
      if (last == dropped)
        std::transform(z.begin(), z.end(), mean.begin(), mean.begin(), std::plus<>());
    }
    for (double& entry : mean) entry /= static_cast<double>(1 + heard - dropped);
  }
}

}  // namespace qdgd
