#pragma once

#include <string>
#include <vector>

#include "network/agent_sets.hpp"
#include "network/graph.hpp"
#include "network/link_use.hpp"
#include "network/network_spec.hpp"

namespace qdgd {

// Which node of a user's graph each agent is. All is empty for a generated graph.
struct Nodes {
  std::vector<std::string> names;
  bool are_stated = false;     // by the graph, unlike the numbers of a matrix's rows
  bool are_positions = false;  // the graph's names are 0 to n - 1, or 1 to n
  bool are_reordered = false;  // a graph from Python lists its named nodes in another order
  // If some were dropped: how many the graph has, and each agent's place among those.
  Index listed = 0;
  std::vector<AgentId> kept;
};

// A connected graph with its mixing matrix W, or with one for each turn of a sequence.
struct Network {
  NetworkSpec spec;
  Graph graph;                        // the links of all turns, whatever their direction
  std::vector<double> given_weights;  // for each directed link, under WeightRule::file
  UseTable table;                     // if it is neither plain nor made of hops
  Nodes nodes;
  // For each directed link, if the spec asks for the attribute.
  std::array<std::vector<double>, kLinkAttributes> attributes;
  Membership membership;  // by agent

  // Of an undirected graph: makes the turns that `network.sequence` asks for, unless they are hops.
  void divide_into_turns();

  Index turns() const;
  bool is_directed() const { return spec.is_directed(); }
  // Each is true only if it is true of every turn's W.
  bool is_symmetric() const;
  bool is_doubly_stochastic() const;

  // For a plain network: w_ij, for the k-th neighbour j of agent i; and w_ii = 1 - sum_j w_ij.
  double weight(Index agent, Index k) const;
  double own_weight(Index agent) const;
  // A bipartite graph with every w_ii zero: -1 is an eigenvalue of W, so beta is 1.
  bool is_periodic() const;

  // For any other network: an agent's uses, by turn and then by link. They may be held in `room`.
  std::span<const LinkUse> uses(Index agent, std::vector<LinkUse>& room) const;
  // By turn, then sender, then receiver.
  std::vector<Arc> arcs() const;
  // How many agents must be looked at to see all the weights. Hops give every agent the same ones.
  Index distinct_agents() const { return spec.is_made_of_hops() ? 1 : graph.agents(); }
};

}  // namespace qdgd
