#pragma once

#include <span>
#include <utility>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

using Edge = std::pair<AgentId, AgentId>;

// An undirected graph. Each link appears once from each end; neighbours are in ascending order.
class Graph {
 public:
  Graph() = default;
  // Self-loops and repeated edges are dropped.
  Graph(Index agents, const std::vector<Edge>& edges);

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

 private:
  std::vector<Index> offsets_{0};
  std::vector<AgentId> neighbours_;
  Index largest_degree_ = 0;
};

struct Components {
  Index count = 0;
  std::vector<AgentId> of;  // each agent's; they are numbered in order of their first agents
  std::vector<Index> sizes;
};

Components components(const Graph& graph);

}  // namespace qdgd
