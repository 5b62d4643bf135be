#include "network/network.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {

double Network::weight(Index agent, Index k) const {
  if (spec.weights == WeightRule::file) return given_weights[graph.first_link(agent) + k];
  if (spec.weights == WeightRule::max_degree)
    return 1 / static_cast<double>(1 + graph.largest_degree());
  const auto larger =
      static_cast<double>(std::max(graph.degree(agent), graph.degree(graph.neighbours(agent)[k])));
  if (spec.weights == WeightRule::local_degree) return 1 / larger;
  return spec.weights == WeightRule::lazy_metropolis ? 1 / (2 * larger) : 1 / (1 + larger);
}

double Network::own_weight(Index agent) const {
  double links = 0;
  for (Index k = 0; k < graph.degree(agent); ++k) links += weight(agent, k);
  return 1 - links;
}

bool Network::is_symmetric() const {
  if (spec.weights != WeightRule::file) return true;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    for (Index k = 0; k < graph.degree(agent); ++k) {
      if (weight(agent, k) != given_weights[graph.link(graph.neighbours(agent)[k], agent)])
        return false;
    }
  }
  return true;
}

bool Network::is_periodic() const {
  std::vector<signed char> side(graph.agents());
  std::vector<AgentId> frontier{0};
  side[0] = 1;
  while (!frontier.empty()) {
    const AgentId agent = frontier.back();
    frontier.pop_back();
    if (std::abs(own_weight(agent)) > 1e-12) return false;
    for (const AgentId neighbour : graph.neighbours(agent)) {
      if (side[neighbour] == side[agent]) return false;
      if (side[neighbour] == 0) frontier.push_back(neighbour);
      side[neighbour] = static_cast<signed char>(-side[agent]);
    }
  }
  return true;
}

}  // namespace qdgd
