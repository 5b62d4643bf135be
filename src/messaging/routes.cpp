#include "messaging/routes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace qdgd {

Routes::Routes(const Shard& shard)
    : shard_(shard),
      offered_(shard.halo.size()),
      outgoing_(shard.peers.size()),
      incoming_(shard.peers.size()) {
  for (std::size_t p = 0; p < shard.peers.size(); ++p)
    peers_of_halo_.insert(peers_of_halo_.end(), shard.peers[p].halo_count, p);
}

template <class Visit>
void Routes::for_each_cut_link(Index slot, Visit visit) const {
  for (Index link = shard_.offsets[slot]; link < shard_.offsets[slot + 1]; ++link) {
    const Index in_halo = shard_.neighbours[link] - shard_.size();
    if (in_halo >= 0) visit(link, peers_of_halo_[in_halo]);
  }
}

Routes Routes::of_agents(const Shard& shard) {
  Routes routes(shard);
  for (std::size_t p = 0; p < shard.peers.size(); ++p) {
    routes.outgoing_[p] = shard.peers[p].sent;
    routes.incoming_[p].resize(shard.peers[p].halo_count);
    std::iota(routes.incoming_[p].begin(), routes.incoming_[p].end(),
              shard.size() + shard.peers[p].first_halo);
  }
  return routes;
}

// A peer sends in order of the sender's id, and then the receiver's.
Routes Routes::of_links(const Shard& shard) {
  Routes routes(shard);
  routes.by_link_ = true;
  for (Index slot = 0; slot < shard.boundary; ++slot) {
    routes.for_each_cut_link(slot, [&](Index link, Index peer) {
      routes.outgoing_[peer].push_back(link);
      routes.cut_links_.push_back(link);
    });
  }
  std::stable_sort(routes.cut_links_.begin(), routes.cut_links_.end(),
                   [&](Index a, Index b) { return shard.neighbours[a] < shard.neighbours[b]; });
  std::uint32_t row = shard.neighbours.size();
  for (const Index link : routes.cut_links_)
    routes.incoming_[routes.peers_of_halo_[shard.neighbours[link] - shard.size()]].push_back(row++);
  return routes;
}

void Routes::select_agents(const Fates& fates) {
  const Turn& turn = fates.turn();
  for (std::uint32_t slot = 0; slot < shard_.boundary; ++slot) {
    for (Index k = turn.first(slot); k < turn.first(slot + 1); ++k) {
      const Index in_halo = turn.neighbour(k) - shard_.size();
      if (in_halo < 0) continue;
      std::vector<std::uint32_t>& rows = outgoing_[peers_of_halo_[in_halo]];
      if (fates.has(turn.link(k), kSent) && (rows.empty() || rows.back() != slot))
        rows.push_back(slot);
      if (fates.has(turn.link(k), kOffered)) offered_[in_halo] = 1;
    }
  }
  for (std::size_t k = 0; k < offered_.size(); ++k) {
    if (std::exchange(offered_[k], 0) != 0)
      incoming_[peers_of_halo_[k]].push_back(shard_.size() + k);
  }
}

void Routes::select_links(const Fates& fates) {
  for (Index slot = 0; slot < shard_.boundary; ++slot) {
    for_each_cut_link(slot, [&](Index link, Index peer) {
      if (fates.has(link, kSent)) outgoing_[peer].push_back(link);
    });
  }
  for (std::size_t k = 0; k < cut_links_.size(); ++k) {
    if (!fates.has(cut_links_[k], kOffered)) continue;
    incoming_[peers_of_halo_[shard_.neighbours[cut_links_[k]] - shard_.size()]].push_back(
        shard_.neighbours.size() + k);
  }
}

void Routes::select(const Fates& fates) {
  for (std::vector<std::uint32_t>& rows : outgoing_) rows.clear();
  for (std::vector<std::uint32_t>& rows : incoming_) rows.clear();
  by_link_ ? select_links(fates) : select_agents(fates);
}

}  // namespace qdgd
