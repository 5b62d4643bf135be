#pragma once

#include <vector>

#include "base/collective.hpp"
#include "faults/fates.hpp"
#include "network/time_spec.hpp"

namespace qdgd {

// The simulated time. A round lasts as long as its slowest agent on any rank, and the rounds are
// added in order, so the sum does not depend on the ranks or on when they meet.
class Clock {
 public:
  Clock(Collective& ranks, const TimeSpec& spec, const Shard& shard, const AgentSets& sets);

  // Every rank calls these three together.
  void restart(double seconds);
  double seconds();
  // Adds a round in which each agent that is awake takes `steps` local steps, and then has
  // bits_on(slot, link) to send on each link. `key` is the round's, for the stragglers.
  template <class Bits>
  void add_round(const Fates& fates, const RandomKey& key, Index steps, Bits bits_on) {
    const Turn& turn = fates.turn();
    double slowest = 0;
    for (Index slot = 0; slot < shard_.size(); ++slot) {
      if (!fates.sleep().is_awake(slot)) continue;
      double sending = 0;
      for (Index k = turn.first(slot); k < turn.first(slot + 1); ++k) {
        const Index link = turn.link(k);
        if (fates.has(link, kSent))
          sending =
              std::max(sending, transfer_seconds(link, bits_on(slot, link), fates.tries(link)));
      }
      slowest = std::max(slowest, compute_seconds(key, slot, steps) + sending);
    }
    pending_.push_back(slowest);
    if (pending_.size() == kMostPending) seconds();
  }

 private:
  static constexpr std::size_t kMostPending = 1 << 14;

  double transfer_seconds(Index link, std::int64_t bits, std::int64_t tries) const {
    return static_cast<double>(tries) *
           (latency_[link] + (static_cast<double>(bits) + spec_.header_bits) / bandwidth_[link]);
  }
  double compute_seconds(const RandomKey& key, Index slot, Index steps) const;

  Collective& ranks_;
  TimeSpec spec_;
  const Shard& shard_;
  Varying compute_;    // by slot
  Varying bandwidth_;  // these two by link
  Varying latency_;
  double total_ = 0;
  std::vector<double> pending_;  // this rank's longest time in each round not yet in `total_`
};

}  // namespace qdgd
