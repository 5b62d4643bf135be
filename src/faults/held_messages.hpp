#pragma once

#include <vector>

#include "base/memory.hpp"
#include "faults/fates.hpp"

namespace qdgd {

// Under `hold`: the messages in flight, and the newest that has arrived on each link. Each of
// a round's exchanges has its own.
class HeldMessages {
 public:
  // `widths` are those of an agent's messages of one round, which travel as one.
  HeldMessages(const Shard& shard, int delay, const std::vector<Index>& widths);

  void reset();
  // Keeps this round's z of the slots from `first` on, until the last of them can have arrived.
  void keep(std::int64_t round, int message, Index first, ConstRows z);
  // Once a round for each slot, after its neighbours' z has been kept: takes in what arrives.
  void admit(std::int64_t round, const Fates& fates, Index first, Index end);

  bool holds(Index link) const { return rounds_.rows()[link][0] > 0; }
  ConstRows newest(int message) const { return newest_[message].rows(); }  // by link

  void list_saved(std::vector<SavedRows>& saved, int exchange);

 private:
  const Shard& shard_;
  Index span_;                     // the delay plus 1
  std::vector<Matrix> in_flight_;  // by slot: the z of round r is part r mod span
  std::vector<Matrix> newest_;
  // A row for each link. Entry 0 is for the held message, and entry 1 + (r mod span) for the newest
  // that will arrive in round r. Each is 1 + the round in which it was sent, or 0 if there is none.
  Matrix rounds_;
};

}  // namespace qdgd
