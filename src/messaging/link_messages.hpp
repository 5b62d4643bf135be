#pragma once

#include <memory>
#include <vector>

#include "config/messages.hpp"
#include "messaging/routes.hpp"
#include "messaging/stream.hpp"

namespace qdgd {

// The messages that go to one neighbour alone. What a codec remembers is kept for each link, and
// moves on only when a message is delivered, which the acknowledgement tells the sender.
class LinkMessages {
 public:
  LinkMessages(const RunSpec& spec, std::span<const PlannedMessage> messages, const Shard& shard,
               const Fates& fates, Index agents, Index block);

  const std::vector<std::unique_ptr<Stream>>& streams() const { return streams_; }
  Routes& routes() { return routes_; }

  // For the links from `first` on. Returns each message's length in bits, until the next call.
  std::span<const std::int64_t> publish(int message, const RoundKey& key, Index first,
                                        ConstRows vectors);
  void decode(int message, const RoundKey& key, BitReader& reader, Index first_row, Index count);
  // Write each link's z, as it was sent or as it has arrived, and 0 where it has not got through.
  void copy_sent(int message, Index first, Rows to);
  void copy_received(int message, Index first, Rows to);

  void list_saved(std::vector<SavedRows>& saved);

 private:
  void find_senders(Index agents);
  // Does the work on some rows, and then puts back the memory of those that do not get through.
  template <class Work>
  void unless_lost(int message, Index first_row, Index count, Work work);
  bool gets_through(Index row) const;

  const Shard& shard_;
  const Fates& fates_;
  Index links_;
  Index block_;
  Routes routes_;
  std::vector<AgentId> ids_;            // by row
  std::vector<std::uint32_t> sources_;  // by link: the row of the neighbour's message
  std::vector<std::unique_ptr<Stream>> streams_;
  std::vector<RowAccess> memories_;
  Matrix set_aside_;
  std::vector<std::int64_t> lengths_;
};

}  // namespace qdgd
