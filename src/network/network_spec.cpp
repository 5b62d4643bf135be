#include "network/network_spec.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/fail.hpp"
#include "base/limits.hpp"

namespace qdgd {
namespace {

const std::vector<std::string> kWeightRules{"metropolis", "local_degree", "lazy_metropolis",
                                            "max_degree", "file"};
const std::vector<std::string> kFormats{"auto",   "edges",         "bipartite", "adjacency",
                                        "matrix", "matrix_market", "graphml",   "gml",
                                        "pajek",  "dimacs",        "metis"};
const std::vector<std::string> kPlacings{"auto", "id", "blocks", "metis"};

template <class Enum>
Enum choose(Parameters& parameters, const std::string& key, const std::vector<std::string>& names,
            Enum fallback) {
  const std::string name = parameters.choice(key, names, names[static_cast<int>(fallback)]);
  return static_cast<Enum>(std::find(names.begin(), names.end(), name) - names.begin());
}

Index squarest_rows(Index agents) {
  auto rows = static_cast<Index>(std::sqrt(static_cast<double>(agents)));
  while (agents % rows != 0) --rows;
  return rows;
}

void read_shape(Parameters& parameters, NetworkSpec& spec) {
  const Index agents = spec.agents;
  const bool known = parameters.has("agents");
  // Twice the density at which a random graph becomes connected.
  const double ample = 2 * std::log(static_cast<double>(agents + 1)) / static_cast<double>(agents);
  if (spec.is_lattice()) {
    spec.rows = parameters.integer("rows", Range::at_least(1), squarest_rows(agents));
    if (known && agents % spec.rows != 0) {
      fail("{} is {}, which does not divide the {} agents; use a divisor, such as {}",
           parameters.where("rows"), spec.rows, agents, squarest_rows(agents));
    }
  } else if (spec.topology == Topology::hypercube) {
    if (!std::has_single_bit(static_cast<std::uint64_t>(agents))) {
      fail("{} is {}; a hypercube needs a power of two, such as {}", spec.agents_key, agents,
           std::bit_floor(static_cast<std::uint64_t>(agents)));
    }
  } else if (spec.topology == Topology::random_regular) {
    spec.degree = parameters.integer("degree", Range::at_least(0), std::min<Index>(4, agents - 1));
    const Index least = std::min<Index>(2, agents - 1);
    if (known && (spec.degree < least || spec.degree >= agents || spec.degree * agents % 2 != 0)) {
      fail(
          "{} is {}; no connected graph of {} agents has that degree throughout. Use {} to {}, "
          "with agents times degree even",
          parameters.where("degree"), spec.degree, agents, least, agents - 1);
    }
    spec.density_key = parameters.where("degree");
  } else if (spec.topology == Topology::erdos_renyi) {
    spec.probability = parameters.real("probability", Range::fraction(), std::min(1.0, ample));
    spec.density_key = parameters.where("probability");
  } else if (spec.topology == Topology::geometric) {
    spec.radius = parameters.real("radius", Range::positive(), std::sqrt(ample / std::numbers::pi));
    spec.density_key = parameters.where("radius");
  }
}

}  // namespace

const std::vector<std::string>& topology_names() {
  static const std::vector<std::string> kNames{
      "ring",      "path",           "star",        "complete",  "grid", "torus",
      "hypercube", "random_regular", "erdos_renyi", "geometric", "file"};
  return kNames;
}

const std::string& name_of(Placing placing) { return kPlacings[static_cast<int>(placing)]; }

NetworkSpec read_network_spec(Parameters& parameters) {
  NetworkSpec spec;
  spec.topology = choose(parameters, "topology", topology_names(),
                         parameters.has("file") ? Topology::file : Topology::ring);
  spec.agents_key = parameters.where("agents");
  if (spec.topology != Topology::file || parameters.has("agents")) {
    spec.agents = parameters.integer("agents", Range::between(1, limits::kAgents));
  }
  if (spec.topology == Topology::file) {
    spec.file = parameters.text("file");
    // These two are stored with the results only when the user gave them.
    if (parameters.has("format")) spec.format = parameters.choice("format", kFormats);
    spec.largest_component = parameters.has("component") &&
                             parameters.choice("component", {"all", "largest"}) == "largest";
    spec.stated_agents = std::exchange(spec.agents, 0);
  }
  read_shape(parameters, spec);
  spec.weights = choose(parameters, "weights", kWeightRules, WeightRule::metropolis);
  if (spec.weights == WeightRule::file && spec.topology != Topology::file) {
    fail("{} is \"file\", but the graph is generated; set topology = \"file\", or name a rule",
         parameters.where("weights"));
  }
  spec.placing = choose(parameters, "placement", kPlacings, Placing::automatic);
  return spec;
}

double NetworkSpec::expected_links() const {
  const auto n = static_cast<double>(agents);
  const double pairs = n * (n - 1) / 2;
  switch (topology) {
    case Topology::complete:
      return pairs;
    case Topology::grid:
    case Topology::torus:
      return 2 * n;
    case Topology::hypercube:
      return n * std::log2(n) / 2;
    case Topology::random_regular:
      return n * static_cast<double>(degree) / 2;
    case Topology::erdos_renyi:
      return pairs * probability;
    case Topology::geometric:
      return pairs * std::min(1.0, std::numbers::pi * radius * radius);
    default:
      return n;
  }
}

}  // namespace qdgd
