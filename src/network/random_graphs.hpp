#pragma once

#include "network/graph.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

std::vector<Edge> erdos_renyi_edges(Index agents, double probability, Random& random);
// Uniform points in the unit square, linked when at most `radius` apart. Ids say nothing of place.
std::vector<Edge> geometric_edges(Index agents, double radius, Random& random);
// Empty if this draw could not be made simple.
std::vector<Edge> regular_edges(Index agents, Index degree, Random& random);

}  // namespace qdgd
