#include "messaging/robust_mixer.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {
namespace {

// In each coordinate, puts the larger number in `high` and the smaller in `low`.
inline void order(std::span<double> high, std::span<double> low) {
  for (std::size_t j = 0; j < high.size(); ++j) {
    const double a = high[j];
    const double b = low[j];
    high[j] = a > b ? a : b;  // written so that each is one vector instruction
    low[j] = a < b ? a : b;
  }
}

}  // namespace

void RobustMixer::begin(const LinkBlock& links, Index width) {
  if (gathered_.rows().width() != width)
    gathered_ = Matrix(std::clamp<Index>(1024 / width, 1, 64), width);
  first_ = links.offsets[0] - gathered_.rows().count();
}

inline std::span<double> RobustMixer::row_of(const LinkBlock& links, Index link, Index end,
                                             const Read& read) {
  const Rows rows = gathered_.rows();
  if (link >= first_ + rows.count()) {
    first_ = link;
    read(links.neighbours + link, rows.slice(0, std::min(rows.count(), end - link)));
  }
  return rows[link - first_];
}

LinkBlock RobustMixer::clipped(const LinkBlock& links, ConstRows own, const Read& read) {
  const Index start = links.offsets[0];
  const Index end = links.offsets[own.count()];
  begin(links, own.width());
  offsets_.assign(1, 0);
  weights_.resize(end - start);
  own_weights_.assign(links.own_weights, links.own_weights + own.count());
  for (Index i = 0; i < own.count(); ++i) {
    offsets_.push_back(links.offsets[i + 1] - start);
    for (Index link = links.offsets[i], count = 0; link < links.offsets[i + 1]; link += count) {
      const double* z = row_of(links, link, end, read).data();
      count = std::min(links.offsets[i + 1], first_ + gathered_.rows().count()) - link;
      kernels().squared_distances({z, count, own.width()}, own[i].data(), 0,
                                  &weights_[link - start]);
    }
  }
  std::transform(weights_.begin(), weights_.end(), links.weights + start, weights_.begin(),
                 [clip = spec_.clip](double square, double weight) {
                   return weight * (clip / std::max(clip, std::sqrt(square)));
                 });
  for (Index i = 0; i < own.count(); ++i) {
    for (Index k = offsets_[i]; k < offsets_[i + 1]; ++k)
      own_weights_[i] += links.weights[start + k] - weights_[k];
  }
  return {offsets_.data(), links.neighbours + start, weights_.data(), own_weights_.data()};
}

// The first rows of `extremes_` hold the largest values so far, and the next the smallest. Each new
// z passes them all, and what comes out at the end is neither. So no attacker's value is ever added
// and taken off.
void RobustMixer::trim(const LinkBlock& links, ConstRows own, const Read& read, Rows means) {
  const Index dropped = 2 * spec_.trim;
  begin(links, own.width());
  std::copy(own.begin(), own.end(), means.begin());
  for (Index i = 0; i < own.count(); ++i) {
    const Index heard =
        std::count_if(links.weights + links.offsets[i], links.weights + links.offsets[i + 1],
                      [](double weight) { return weight != 0; });
    if (heard <= dropped) continue;
    if (extremes_.rows().width() != own.width()) extremes_ = Matrix(dropped, own.width());
    const Rows rows = extremes_.rows();
    const std::span<double> mean = means[i];
    for (Index link = links.offsets[i], taken = 0; link < links.offsets[i + 1]; ++link) {
      if (links.weights[link] == 0) continue;
      const Index last = std::min(taken++, dropped);
      const std::span<double> z = row_of(links, link, links.offsets[own.count()], read);
      for (Index k = 0; k < last; ++k) k < spec_.trim ? order(rows[k], z) : order(z, rows[k]);
      if (last == dropped) {
        std::transform(z.begin(), z.end(), mean.begin(), mean.begin(), std::plus<>());
      } else {
        std::ranges::copy(z, rows[last].begin());
      }
    }
    for (double& entry : mean) entry /= static_cast<double>(1 + heard - dropped);
  }
}

}  // namespace qdgd
