#include "faults/clock.hpp"

#include "kernels/kernels.hpp"

namespace qdgd {

Clock::Clock(Collective& ranks, const TimeSpec& spec, const Shard& shard, const AgentSets& sets)
    : ranks_(ranks),
      spec_(spec),
      shard_(shard),
      compute_(Varying::of_agents(shard, sets, &AgentSet::compute, spec.compute)),
      bandwidth_(Varying::of_links(shard, sets, &AgentSet::bandwidth, spec.bandwidth,
                                   shard.attributes[kBandwidth])),
      latency_(Varying::of_links(shard, sets, &AgentSet::latency, spec.latency,
                                 shard.attributes[kLatency])) {}

double Clock::compute_seconds(const RandomKey& key, Index slot, Index steps) const {
  const double usual = compute_[slot] * static_cast<double>(steps);
  if (spec_.stragglers == 0 || usual == 0) return usual;
  double factor = spec_.stragglers * Random(key, shard_.ids[slot]).normal();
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
