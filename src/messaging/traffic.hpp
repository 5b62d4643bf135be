#pragma once

#include <vector>

#include "config/run_spec.hpp"
#include "faults/fates.hpp"
#include "messaging/counters.hpp"

namespace qdgd {

// Counts the bits and the messages that a rank's agents send to their neighbours.
class Traffic {
 public:
  // Without `fates`, every message is sent once on each of its agent's links.
  Traffic(const RunSpec& spec, const Shard& shard, const Fates* fates, Index block,
          Counters& counters);

  // Where the length of each message of these slots is wanted. Null if their total is enough,
  // which is quicker to find.
  std::int64_t* room_for_lengths(Index first, Index count);
  // Counts messages for all neighbours, from the lengths that `room_for_lengths` asked for.
  void count(Index first, Index count, const std::int64_t* lengths, std::int64_t total);
  // Counts a message on each link from `first` on.
  void count_on_links(Index first, std::span<const std::int64_t> lengths);

  // What an agent has for one of its links in this round. It is kept only where links are counted
  // one by one, as they are under [time].
  std::int64_t bits_on(Index slot, Index link) const {
    return of_agents_[slot] + (of_links_.empty() ? 0 : of_links_[link]);
  }
  // `on_links` is whether the exchange had messages on links, which a lossy link acknowledges.
  void end_exchange(bool on_links);

  // Under `output.agents`: by link, the bits that it has carried from its agent, and so with the
  // acknowledgements that its agent has sent. Their sum over all ranks is `link_bits`.
  ConstRows carried() const { return carried_.rows(); }
  void reset() { carried_.clear(); }
  void list_saved(std::vector<SavedRows>& saved);

 private:
  void count_plain_links();
  void count_links_of(Index slot, bool acknowledges);

  const Shard& shard_;
  const Fates* fates_;
  bool resends_;
  bool misses_;
  // Links are counted one by one, at the round's end. Otherwise each carries each message once.
  bool counts_links_;
  bool is_regular_;                      // all the rank's agents have one degree
  std::vector<std::int64_t> lengths_;    // of a block's messages
  std::vector<std::int64_t> of_agents_;  // this round's bits for all of an agent's neighbours
  std::vector<std::int64_t> of_links_;   // this round's bits for one link alone
  Matrix carried_;
  std::uint64_t& link_bits_;
  std::uint64_t& broadcast_bits_;
  std::uint64_t* sent_messages_;  // null without `fates`
  std::uint64_t* lost_messages_;  // null without the table [faults]
};

}  // namespace qdgd
