#pragma once

#include <functional>
#include <vector>

#include "network/shard.hpp"
#include "parallel/team.hpp"

namespace qdgd {

// Moves rows between the ranks' slots and the leader, in order of agent id and a bounded piece at
// a time, so the leader never holds them all. Every rank calls each method together.
class AgentOrder {
 public:
  AgentOrder(Team& team, const Shard& shard, Index agents)
      : team_(team), shard_(shard), agents_(agents) {}

  // `take(first id, rows)` runs on the leader.
  void collect(ConstRows by_slot, const std::function<void(Index, ConstRows)>& take);
  // `give(first id, count)` runs on the leader. The halo's rows are filled too, if there are any.
  void distribute(Rows by_slot, const std::function<std::vector<double>(Index, Index)>& give);

 private:
  // Calls visit(slot, id) for the agents with ids in [first, end).
  template <class Visit>
  void for_each_slot(Index first, Index end, bool with_halo, Visit visit) const;

  Team& team_;
  const Shard& shard_;
  Index agents_;
};

}  // namespace qdgd
