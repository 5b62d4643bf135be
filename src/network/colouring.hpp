#pragma once

#include <cstdint>
#include <vector>

#include "network/graph.hpp"

namespace qdgd {

// A colour for each directed link, the same both ways, so that no agent has two links of one
// colour. Colours count from 0, and are a function of the graph alone. With D the largest degree,
// a bipartite graph takes D colours and any other at most D + 1, unless the work that this needs
// stops being linear in the links. The remaining links then take the first colour that fits.
std::vector<std::uint32_t> colour_links(const Graph& graph);

}  // namespace qdgd
