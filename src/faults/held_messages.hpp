#pragma once

#include <vector>

#include "base/memory.hpp"
#include "faults/fates.hpp"

namespace qdgd {

// Under `hold`: the messages in flight, and the newest that has arrived on each link. Each of
// a round's exchanges has its own.
//
// A message's pool has a row for each slot in each of the last delay + 1 rounds, and then one for
// each link. A link points to the row of its newest message. That is copied to the link's own row
// only when it is about to be overwritten, so most messages are never moved.
class HeldMessages {
 public:
  // `widths` are those of an agent's messages of one round, which travel as one.
  HeldMessages(const Shard& shard, int delay, const std::vector<Index>& widths);

  void reset();
  // Takes in what arrives in this round. Call it once a round, before `room_for`.
  void admit(std::int64_t round, const Fates& fates);
  // Where this round's z of these slots belongs.
  Rows room_for(int message, Index first, Index count) {
    return pools_[message].slice(now_ * shard_.slots() + first, count);
  }

  // What an absent neighbour last said is not used, since the agent knows that it has gone.
  bool stands_in(Index link, const Fates& fates) const {
    return (sent_[link] > 0) > fates.has(link, kDeserted);
  }
  const std::uint32_t* rows() const { return rows_.data(); }  // by link, in each pool
  ConstRows pool(int message) const { return pools_[message].rows(); }

  void list_saved(std::vector<SavedRows>& saved, int exchange);

 private:
  void note_sendings(std::uint32_t stamp, const Fates& fates);
  void point_to_newest(std::uint32_t stamp, Index first, Index end);
  RowAccess in_flight(Matrix& pool);
  RowAccess stamps();

  const Shard& shard_;
  Index links_;
  Index span_;      // the delay plus 1
  Index own_rows_;  // where those of the links begin
  Index now_ = 0;   // the round mod the span
  std::vector<Matrix> pools_;
  std::vector<std::uint32_t> rows_;
  // A stamp is 1 + the round in which a message was sent, or 0 for none. By link: that of the held
  // message; and for each r mod the span, that of the newest which will arrive in round r.
  std::vector<std::uint32_t> sent_;
  std::vector<std::uint32_t> due_;
};

}  // namespace qdgd
