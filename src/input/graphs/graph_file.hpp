#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "network/network.hpp"

namespace qdgd {

// A graph as its file lists it, with the agents already numbered.
struct GraphListing {
  struct Entry {
    AgentId from = 0;
    AgentId to = 0;
    double weight = NAN;  // NaN where the file gives none
    Index line = 0;
  };
  Index agents = 0;
  std::vector<Entry> entries;
  std::vector<std::string> labels;     // the file's name for each agent; empty for 1, 2, ...
  bool lists_both_directions = false;  // a weight says nothing of the way back
};

GraphListing parse_edge_list(std::string_view text, const std::string& path);
GraphListing parse_matrix_market(std::string_view text, const std::string& path);

// Either format, checked for connectedness and, with its own weights, for double stochasticity.
Network parse_network(std::string_view text, const NetworkSpec& spec);

}  // namespace qdgd
