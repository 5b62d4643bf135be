#pragma once

#include <vector>

#include "network/network.hpp"

namespace qdgd {

struct PlacementSummary {
  Placing method = Placing::id;  // never automatic
  Index cut = 0;                 // links whose ends are on different ranks
  double balance = 1;            // the fullest rank's agents over the mean
};

struct Placement {
  std::vector<int> owners;  // each agent's rank; no rank is empty
  PlacementSummary summary;
};

// Needs at least as many agents as ranks.
Placement place(const Network& network, int ranks);

}  // namespace qdgd
