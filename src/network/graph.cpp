#include "network/graph.hpp"

#include <algorithm>
#include <numeric>

#include "base/heartbeat.hpp"

namespace qdgd {

Graph::Graph(Index agents, const std::vector<Edge>& edges) : offsets_(agents + 1) {
  Pulse pulse;
  for (const auto& [a, b] : edges) {
    pulse(1);
    if (a == b) continue;
    ++offsets_[a];
    ++offsets_[b];
  }
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  neighbours_.resize(offsets_.back());
  for (const auto& [a, b] : edges) {
    if (a == b) continue;
    pulse(1);
    neighbours_[--offsets_[a]] = b;
    neighbours_[--offsets_[b]] = a;
  }

  Index kept = 0;
  for (Index agent = 0; agent < agents; ++agent) {
    const auto first = neighbours_.begin() + offsets_[agent];
    auto last = neighbours_.begin() + offsets_[agent + 1];
    pulse(1 + (last - first));
    std::sort(first, last);
    last = std::unique(first, last);
    offsets_[agent] = kept;
    for (auto neighbour = first; neighbour != last; ++neighbour) neighbours_[kept++] = *neighbour;
    largest_degree_ = std::max(largest_degree_, last - first);
  }
  offsets_.back() = kept;
  neighbours_.resize(kept);
}

Index Graph::link(Index from, AgentId to) const {
  const auto list = neighbours(from);
  return offsets_[from] + (std::lower_bound(list.begin(), list.end(), to) - list.begin());
}

Components components(const Graph& graph) {
  Components found{.of = std::vector<AgentId>(graph.agents())};
  Pulse pulse;
  std::vector<bool> reached(graph.agents());
  std::vector<AgentId> frontier;
  for (Index root = 0; root < graph.agents(); ++root) {
    if (reached[root]) continue;
    found.sizes.push_back(0);
    reached[root] = true;
    frontier.push_back(root);
    while (!frontier.empty()) {
      const AgentId agent = frontier.back();
      frontier.pop_back();
      pulse(1 + graph.degree(agent));
      found.of[agent] = found.count;
      ++found.sizes.back();
      for (const AgentId neighbour : graph.neighbours(agent)) {
        if (!reached[neighbour]) frontier.push_back(neighbour);
        reached[neighbour] = true;
      }
    }
    ++found.count;
  }
  return found;
}

}  // namespace qdgd
