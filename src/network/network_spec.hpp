#pragma once

#include <string>

#include "qdgd/parameters.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// Each is in the order of its names in network_spec.cpp.
enum class Topology {
  ring,
  path,
  star,
  complete,
  grid,
  torus,
  hypercube,
  random_regular,
  erdos_renyi,
  geometric,
  file
};
enum class WeightRule { metropolis, local_degree, lazy_metropolis, max_degree, file };
enum class Placing { automatic, id, blocks, metis };

// The table [network].
struct NetworkSpec {
  Topology topology = Topology::ring;
  Index agents = 0;         // 0 until a file has been read
  Index stated_agents = 0;  // beside a file, which overrules it
  Index rows = 1;
  Index degree = 0;
  double probability = 0;
  double radius = 0;
  std::string file;
  std::string format = "auto";
  bool largest_component = false;
  WeightRule weights = WeightRule::metropolis;
  Placing placing = Placing::automatic;
  std::string agents_key;  // for messages
  std::string density_key;

  bool is_lattice() const { return topology == Topology::grid || topology == Topology::torus; }
  bool is_irregular() const { return topology >= Topology::random_regular; }
  bool is_directed() const { return false; }
  bool changes() const { return false; }  // it has a sequence, or several files
  double expected_links() const;
};

NetworkSpec read_network_spec(Parameters& parameters);
const std::vector<std::string>& topology_names();
const std::string& name_of(Placing placing);

}  // namespace qdgd
