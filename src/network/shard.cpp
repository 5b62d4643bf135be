#include "network/shard.hpp"

#include "base/heartbeat.hpp"

#include <algorithm>
#include <map>

namespace qdgd {
namespace {

void add_weights(const Network& network, Shard& shard) {
  shard.weights.reserve(shard.offsets.back());
  shard.own_weights.reserve(shard.size());
  Pulse pulse;
  for (const AgentId agent : shard.ids) {
    pulse(1 + network.graph.degree(agent));
    shard.own_weights.push_back(network.own_weight(agent));
    for (Index k = 0; k < network.graph.degree(agent); ++k)
      shard.weights.push_back(network.weight(agent, k));
  }
}

void add_uses(const Network& network, Shard& shard) {
  shard.turns = network.turns();
  shard.random_order = network.spec.random_order;
  shard.directed = network.is_directed();
  std::vector<LinkUse> room;
  const Index alike = std::ssize(network.uses(0, room));
  shard.use_offsets.reserve(shard.size() + 1);
  shard.use_offsets.push_back(0);
  for (const AgentId agent : shard.ids) {
    shard.use_offsets.push_back(
        shard.use_offsets.back() +
        (network.spec.is_made_of_hops() ? alike : std::ssize(network.uses(agent, room))));
  }
  shard.uses.reserve(shard.use_offsets.back());
  Pulse pulse;
  for (const AgentId agent : shard.ids) {
    const std::span<const LinkUse> uses = network.uses(agent, room);
    pulse(1 + std::ssize(uses));
    shard.uses.insert(shard.uses.end(), uses.begin(), uses.end());
  }
}

void add_differences(const Network& network, Shard& shard) {
  const Graph& graph = network.graph;
  shard.membership.sizes = network.membership.sizes;
  for (Index slot = 0; !network.membership.sets.empty() && slot < shard.slots(); ++slot)
    shard.membership.sets.push_back(network.membership.sets[shard.id(slot)]);
  Pulse pulse;
  for (int attribute = 0; attribute < kLinkAttributes; ++attribute) {
    const std::vector<double>& values = network.attributes[attribute];
    for (Index slot = 0; !values.empty() && slot < shard.size(); ++slot) {
      const AgentId agent = shard.ids[slot];
      Index link = graph.first_link(agent);
      for (const AgentId neighbour : graph.neighbours(agent)) {
        pulse(16);
        shard.attributes[attribute].push_back(values[link++]);
        if (attribute == kLoss) shard.losses_in.push_back(values[graph.link(neighbour, agent)]);
      }
    }
  }
}

}  // namespace

ShardCutter::ShardCutter(const Network& network, const std::vector<int>& owners, int ranks)
    : network_(network), owners_(owners), ids_(ranks), boundaries_(ranks), slots_(owners.size()) {
  for (std::size_t agent = 0; agent < owners.size(); ++agent) ids_[owners[agent]].push_back(agent);
  Pulse pulse;
  for (int rank = 0; rank < ranks; ++rank) {
    const auto interior =
        std::stable_partition(ids_[rank].begin(), ids_[rank].end(), [&](AgentId agent) {
          const auto neighbours = network.graph.neighbours(agent);
          pulse(1 + std::ssize(neighbours));
          return std::ranges::any_of(neighbours, [&](AgentId j) { return owners[j] != rank; });
        });
    boundaries_[rank] = interior - ids_[rank].begin();
  }
}

void ShardCutter::find_peers(int rank, Shard& shard) const {
  struct Border {
    std::vector<std::uint32_t> ours;
    std::vector<AgentId> theirs;
  };
  std::map<int, Border> borders;
  Pulse pulse;
  for (std::uint32_t slot = 0; slot < shard.boundary; ++slot) {
    for (const AgentId neighbour : network_.graph.neighbours(shard.ids[slot])) {
      pulse(1);
      if (owners_[neighbour] == rank) continue;
      Border& border = borders[owners_[neighbour]];
      if (border.ours.empty() || border.ours.back() != slot) border.ours.push_back(slot);
      border.theirs.push_back(neighbour);
    }
  }
  for (auto& [peer, border] : borders) {
    std::ranges::sort(border.theirs, [&](AgentId a, AgentId b) {
      pulse(1);
      return a < b;
    });
    border.theirs.erase(std::unique(border.theirs.begin(), border.theirs.end()),
                        border.theirs.end());
    shard.peers.push_back(
        {peer, std::move(border.ours), std::ssize(shard.halo), std::ssize(border.theirs)});
    shard.halo.insert(shard.halo.end(), border.theirs.begin(), border.theirs.end());
  }
}

Shard ShardCutter::cut(int rank) {
  const Graph& graph = network_.graph;
  Shard shard{.ids = ids_[rank], .boundary = boundaries_[rank]};
  find_peers(rank, shard);
  std::uint32_t next_slot = 0;
  for (const AgentId agent : shard.ids) slots_[agent] = next_slot++;
  for (const AgentId agent : shard.halo) slots_[agent] = next_slot++;

  shard.offsets.reserve(shard.size() + 1);
  shard.offsets.push_back(0);
  for (const AgentId agent : shard.ids)
    shard.offsets.push_back(shard.offsets.back() + graph.degree(agent));
  shard.neighbours.reserve(shard.offsets.back());
  Pulse pulse;
  for (const AgentId agent : shard.ids) {
    pulse(1 + graph.degree(agent));
    for (const AgentId neighbour : graph.neighbours(agent))
      shard.neighbours.push_back(slots_[neighbour]);
  }
  network_.spec.is_plain() ? add_weights(network_, shard) : add_uses(network_, shard);
  add_differences(network_, shard);
  return shard;
}

}  // namespace qdgd
