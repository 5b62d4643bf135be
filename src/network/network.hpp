#pragma once

#include <vector>

#include "network/graph.hpp"
#include "network/link_use.hpp"
#include "network/network_spec.hpp"

namespace qdgd {

// A connected graph with its mixing matrix W, or with one for each turn of a sequence.
struct Network {
  NetworkSpec spec;
  Graph graph;                        // the links of all turns, whatever their direction
  std::vector<double> given_weights;  // for each directed link, under WeightRule::file
  UseTable table;                     // if it is neither plain nor made of hops

  Index turns() const;
  bool is_directed() const { return spec.is_directed(); }
  // These two hold if they do in every turn.
  bool is_symmetric() const;
  bool is_doubly_stochastic() const;

  // Of a plain network. w_ij for the k-th neighbour j of agent i; w_ii takes what the links leave.
  double weight(Index agent, Index k) const;
  double own_weight(Index agent) const;
  // A bipartite graph with every w_ii zero: -1 is an eigenvalue of W, so beta is 1.
  bool is_periodic() const;

  // Of any other network. An agent's uses, by turn and then by link, which may be put in `room`.
  std::span<const LinkUse> uses(Index agent, std::vector<LinkUse>& room) const;
  // By turn, then sender, then receiver.
  std::vector<Arc> arcs() const;
  // The first agents, whose weights stand for those of all.
  Index distinct_agents() const { return spec.is_made_of_hops() ? 1 : graph.agents(); }
};

}  // namespace qdgd
