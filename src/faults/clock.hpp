#pragma once

#include <vector>

#include "base/collective.hpp"
#include "network/time_spec.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

// The simulated time. A round lasts as long as its slowest agent on any rank, and the rounds are
// added in order, so the sum does not depend on the ranks or on when they meet.
class Clock {
 public:
  Clock(Collective& ranks, const TimeSpec& spec) : ranks_(ranks), spec_(spec) {}

  double transfer_seconds(std::int64_t bits, std::int64_t tries) const {
    return static_cast<double>(tries) *
           (spec_.latency + (static_cast<double>(bits) + spec_.header_bits) / spec_.bandwidth);
  }
  // `key` is the round's, for the stragglers.
  double compute_seconds(const RandomKey& key, AgentId agent, Index steps) const;

  // Every rank calls these together.
  void restart(double seconds);
  void add_round(double slowest_here);
  double seconds();

 private:
  Collective& ranks_;
  TimeSpec spec_;
  double total_ = 0;
  std::vector<double> pending_;  // this rank's slowest, in each round that the total lacks
};

}  // namespace qdgd
