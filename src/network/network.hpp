#pragma once

#include <vector>

#include "network/graph.hpp"
#include "network/network_spec.hpp"

namespace qdgd {

// A connected graph with its mixing matrix W.
struct Network {
  NetworkSpec spec;
  Graph graph;
  std::vector<double> given_weights;  // for each directed link, under WeightRule::file

  // w_ij for the k-th neighbour j of agent i.
  double weight(Index agent, Index k) const;
  // w_ii takes what the links leave.
  double own_weight(Index agent) const;
  bool is_symmetric() const;
  Index turns() const { return 1; }
  bool is_directed() const { return spec.is_directed(); }
  bool is_doubly_stochastic() const { return true; }  // in every turn
  // A bipartite graph with every w_ii zero: -1 is an eigenvalue of W, so beta is 1.
  bool is_periodic() const;
};

}  // namespace qdgd
