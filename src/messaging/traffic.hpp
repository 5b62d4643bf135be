#pragma once

#include <optional>
#include <vector>

#include "config/run_spec.hpp"
#include "faults/clock.hpp"
#include "faults/fates.hpp"
#include "messaging/counters.hpp"
#include "messaging/stream.hpp"

namespace qdgd {

// Counts what a rank's agents send to their neighbours, and how long that takes them.
class Traffic {
 public:
  // Without `fates`, every message is sent once on each of its agent's links.
  Traffic(Collective& ranks, const RunSpec& spec, const AlgorithmTraits& algorithm,
          const Shard& shard, const Fates* fates, Index block, Counters& counters);

  // Publishes the messages of the slots from `first` on, for all their neighbours.
  void publish(Stream& stream, const RoundKey& key, Index first, ConstRows vectors);
  // The same for a message on each link from `first` on.
  void publish_on_links(Stream& stream, const RoundKey& key, Index first, ConstRows vectors);
  // Every rank calls it. Each agent that was awake has taken this many local steps.
  void end_round(const RoundKey& key, Index steps);

  Clock* clock() { return clock_ ? &*clock_ : nullptr; }

 private:
  void publish_and_add(Stream& stream, const RoundKey& key, Index first, ConstRows vectors,
                       std::vector<std::int64_t>& bits);
  // Returns how long the agent's slowest link takes.
  double count_agent(Index slot);

  const Shard& shard_;
  const Fates* fates_;
  bool acknowledges_;
  bool counts_links_;  // one by one, at the round's end; if not, each carries each message once
  bool is_regular_;    // all the rank's agents have one degree
  std::optional<Clock> clock_;
  std::vector<std::int64_t> lengths_;  // of a block's messages
  std::vector<std::int64_t>
      of_agents_;  // this round's bits for all neighbours, where it counts links
  std::vector<std::int64_t> of_links_;  // and for each link
  std::uint64_t& link_bits_;
  std::uint64_t& broadcast_bits_;
  std::uint64_t* sent_messages_;  // null without `fates`
  std::uint64_t* lost_messages_;  // null without the table [faults]
};

}  // namespace qdgd
