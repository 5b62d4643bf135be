#include "faults/clock.hpp"

#include "kernels/kernels.hpp"

namespace qdgd {

double Clock::compute_seconds(const RandomKey& key, AgentId agent, Index steps) const {
  const double usual = spec_.compute * static_cast<double>(steps);
  if (spec_.stragglers == 0 || usual == 0) return usual;
  double factor = spec_.stragglers * Random(key, agent).normal();
  kernels().exponentials(&factor, 1);
  return usual * factor;
}

void Clock::restart(double seconds) {
  total_ = seconds;
  pending_.clear();
}

double Clock::seconds() {
  if (!pending_.empty()) ranks_.max(pending_);
  for (const double round : pending_) total_ += round;
  pending_.clear();
  return total_;
}

}  // namespace qdgd
