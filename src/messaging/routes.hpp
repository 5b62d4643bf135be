#pragma once

#include <span>
#include <vector>

#include "faults/fates.hpp"

namespace qdgd {

// Which rows of a stream travel to and from each peer in a round. Both sides list them in the same
// order. A message travels if it is sent on a link between the two, whether or not it arrives.
class Routes {
 public:
  // Each agent has a row, and the halo's follow.
  static Routes of_agents(const Shard& shard);
  // Each of the shard's links has a row, for what its agent sends. Rows for what comes from other
  // ranks follow.
  static Routes of_links(const Shard& shard);

  // Until this is first called, every row travels.
  void select(const Fates& fates);
  std::span<const std::uint32_t> outgoing(Index peer) const { return outgoing_[peer]; }
  std::span<const std::uint32_t> incoming(Index peer) const { return incoming_[peer]; }

  // Of links: the link that each of the later rows belongs to.
  const std::vector<Index>& cut_links() const { return cut_links_; }

 private:
  explicit Routes(const Shard& shard);

  // Calls visit(link, peer) for the links of the slot that lead to another rank.
  template <class Visit>
  void for_each_cut_link(Index slot, Visit visit) const;
  void select_agents(const Fates& fates);
  void select_links(const Fates& fates);

  const Shard& shard_;
  bool by_link_ = false;
  std::vector<std::uint32_t> peers_of_halo_;
  std::vector<std::uint8_t> offered_;  // by the halo; all 0 between calls
  std::vector<Index> cut_links_;
  std::vector<std::vector<std::uint32_t>> outgoing_;
  std::vector<std::vector<std::uint32_t>> incoming_;
};

}  // namespace qdgd
