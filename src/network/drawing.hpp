#pragma once

#include <array>
#include <vector>

#include "network/graph.hpp"

namespace qdgd {

using Place = std::array<double, 2>;

// Places in the plane whose distances are near the agents' distances in hops. The graph must be
// connected. It takes time and memory in the square of the agents, and always gives the same.
std::vector<Place> places_by_distance(const Graph& graph);

}  // namespace qdgd
