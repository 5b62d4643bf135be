#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "input/graphs/listing.hpp"
#include "network/graph.hpp"
#include "network/network.hpp"
#include "network/network_spec.hpp"

namespace qdgd {

// The files of a network, one for each turn, with one numbering of the agents.
struct GraphFiles {
  GraphListing all;  // the agents and their labels, and what was passed over of the whole
  std::vector<GraphListing> turns;
  std::vector<AgentId> kept;  // if agents were dropped, the numbers that the others had before
};

// A node is the same agent in every file that has its name or number.
GraphFiles number_together(std::vector<GraphListing> turns);

// Refuses the files unless each agent reaches each other over the links of all turns, or keeps
// the largest part in which they do. Returns those links, without their directions.
Graph connected_graph(GraphFiles& files, const NetworkSpec& spec);

std::vector<Edge> edges_of(std::span<const GraphListing> listings);

// Each directed link's value, from files whose entries have the attribute in place of their
// weights.
std::vector<double> values_of_links(const GraphFiles& files, const Graph& graph,
                                    LinkAttribute attribute);

// Whether the key `labels` may change which agent a node is.
bool is_renumbered_by_labels(const NetworkSpec& spec);

// The spec's files, in any formats, checked for connectedness and, with their own weights, for
// the sums of those. `text_of` gives the content of a path.
Network parse_network(const NetworkSpec& spec,
                      const std::function<std::string(const std::string&)>& text_of);

}  // namespace qdgd
