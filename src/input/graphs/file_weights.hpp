#pragma once

#include "input/graphs/listing.hpp"
#include "network/network.hpp"

namespace qdgd {

// Gives `network`, whose graph is the listing's, the file's weights, and checks their sums. A
// directed one has each agent's successors as its neighbours. `nodes` has the agents' labels.
void take_weights(const GraphListing& listing, const GraphListing& nodes, Network& network);

// For a file whose weights are not used.
void warn_of_zero_weights(const GraphListing& listing);

}  // namespace qdgd
