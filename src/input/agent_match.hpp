// Gives what a user lists for each agent, such as a row or a client's data, to the right agent.
#pragma once

#include <string>
#include <vector>

#include "input/tables/table.hpp"
#include "network/network.hpp"

namespace qdgd {

// Things of which each agent gets one.
struct Listed {
  std::string file;
  std::string noun;  // as in "rows"
  Index count = 0;
  std::vector<std::string> names;  // empty if they have none
  bool are_named =
      false;  // for this purpose; an index or a file's name may be unrelated to the graph
};

// For each agent, the place of its own among them: by name if they have the nodes' names, and
// otherwise in order. Refuses names that agree only in part. Empty if their number does not fit.
std::vector<Index> match_agents(const Listed& listed, Index agents, const Nodes& nodes);

// Turns the table's owners into agents, and drops the rows of nodes that were dropped. An objective
// that takes a fixed number of rows an agent has owners in any case. Returns the agents' clients.
std::vector<std::string> assign_owners(Table& table, const ProblemSpec& spec, Index agents,
                                       const Nodes& nodes);

}  // namespace qdgd
