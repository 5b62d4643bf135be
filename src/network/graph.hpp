#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

using Edge = std::pair<AgentId, AgentId>;

// Which end of an edge (a, b) has the other as a neighbour: both, a, or b.
enum class Ways { both, forward, backward };

// Each agent's neighbours, in ascending order. Unless `ways` says otherwise it is undirected, and
// each link appears once from each end.
class Graph {
 public:
  Graph() = default;
  // Self-loops and repeated edges are dropped.
  Graph(Index agents, const std::vector<Edge>& edges, Ways ways = Ways::both);

  Index agents() const { return std::ssize(offsets_) - 1; }
  Index directed_links() const { return std::ssize(neighbours_); }
  Index first_link(Index agent) const { return offsets_[agent]; }
  Index degree(Index agent) const { return offsets_[agent + 1] - offsets_[agent]; }
  Index largest_degree() const { return largest_degree_; }
  std::span<const AgentId> neighbours(Index agent) const {
    return std::span(neighbours_).subspan(offsets_[agent], degree(agent));
  }
  // The place of the link from one agent to a neighbour, among the directed links.
  Index link(Index from, AgentId to) const;
  // The place of that link among the links of `from` alone.
  std::uint32_t place(Index from, AgentId to) const { return link(from, to) - first_link(from); }

 private:
  std::vector<Index> offsets_{0};
  std::vector<AgentId> neighbours_;
  Index largest_degree_ = 0;
};

struct Components {
  Index count = 0;
  std::vector<AgentId> of;  // each agent's part; parts are numbered in order of their lowest ids
  std::vector<Index> sizes;
};

Components components(const Graph& graph);
// The parts in which each agent reaches each other, where an edge (a, b) leads from a to b.
Components strong_components(Index agents, const std::vector<Edge>& edges);

// A colour for each directed link, the same both ways, so that no agent has two links of one
// colour. Colours count from 0, and are a function of the graph alone. With D the largest degree,
// a bipartite graph takes D colours and any other at most D + 1, unless the work that this needs
// stops being linear in the links. The remaining links then take the first colour that fits.
std::vector<std::uint32_t> colour_links(const Graph& graph);

}  // namespace qdgd
