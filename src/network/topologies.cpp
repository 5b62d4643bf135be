#include "network/topologies.hpp"

#include <algorithm>
#include <stdexcept>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/memory.hpp"
#include "base/random.hpp"

namespace qdgd {
namespace {

// Agent i is at row i / columns and column i % columns.
std::vector<Edge> lattice(Index rows, Index columns, bool wraps) {
  std::vector<Edge> edges;
  edges.reserve(2 * rows * columns);
  Pulse pulse;
  for (Index row = 0; row < rows; ++row) {
    for (Index column = 0; column < columns; ++column, pulse(2)) {
      const Index agent = row * columns + column;
      if (wraps || column + 1 < columns)
        edges.emplace_back(agent, row * columns + (column + 1) % columns);
      if (wraps || row + 1 < rows) edges.emplace_back(agent, (row + 1) % rows * columns + column);
    }
  }
  return edges;
}

std::vector<Edge> draw_edges(const NetworkSpec& spec, Random& random) {
  const Index n = spec.agents;
  std::vector<Edge> edges;
  Pulse pulse;
  switch (spec.topology) {
    case Topology::ring:
      return lattice(1, n, true);
    case Topology::path:
      return lattice(1, n, false);
    case Topology::grid:
      return lattice(spec.rows, n / spec.rows, false);
    case Topology::torus:
      return lattice(spec.rows, n / spec.rows, true);
    case Topology::complete:
      return erdos_renyi_edges(n, 1, random);
    case Topology::erdos_renyi:
      edges = erdos_renyi_edges(n, spec.probability, random);
      if (!spec.is_directed()) return edges;
      for (const auto& [low, high] : erdos_renyi_edges(n, spec.probability, random))
        edges.emplace_back(high, low);
      return edges;
    case Topology::exponential:
      edges.reserve(n * spec.hops());
      for (Index agent = 0; agent < n; ++agent, pulse(16)) {
        for (Index hop = 1; hop < n; hop *= 2) edges.emplace_back(agent, (agent + hop) % n);
      }
      return edges;
    case Topology::geometric:
      return geometric_edges(n, spec.radius, random);
    case Topology::random_regular:
      return regular_edges(n, spec.degree, random);
    case Topology::star:
      for (Index leaf = 1; leaf < n; ++leaf) edges.emplace_back(0, leaf);
      return edges;
    case Topology::hypercube:
      for (Index agent = 0; agent < n; ++agent, pulse(16)) {
        for (Index bit = 1; bit < n; bit *= 2) {
          if ((agent & bit) == 0) edges.emplace_back(agent, agent | bit);
        }
      }
      return edges;
    case Topology::file:
      break;
  }
  throw std::logic_error("a graph file is read, not generated");
}

// Returns how many parts the draw has. Only a connected one is completed.
Index draw_network(Random& random, Network& network) {
  const NetworkSpec& spec = network.spec;
  network.graph = {};
  if (!spec.is_directed() || spec.is_made_of_hops()) {
    network.graph = Graph(spec.agents, draw_edges(spec, random));
    const Index parts = spec.is_irregular() ? components(network.graph).count : 1;
    if (parts == 1) network.divide_into_turns();
    return parts;
  }
  const std::vector<Edge> edges = draw_edges(spec, random);
  if (const Index parts = strong_components(spec.agents, edges).count; parts > 1) return parts;
  network.graph = Graph(spec.agents, edges);
  std::vector<Arc> arcs;
  arcs.reserve(edges.size());
  add_even_shares(Graph(spec.agents, edges, Ways::forward), 0, arcs);
  network.table = uses_of_arcs(network.graph, arcs, 1);
  return 1;
}

}  // namespace

Network generate_network(const NetworkSpec& spec, std::uint64_t seed) {
  const double links = spec.expected_links();
  const double size = links + static_cast<double>(spec.agents);
  require_memory(
      48 * size + (spec.is_made_of_hops() ? 0 : 32 * spec.expected_uses()),
      fmt::format("{}: a graph of {} agents and {:.0f} links", spec.agents_key, spec.agents, links),
      "use fewer agents or a sparser topology");
  // Bounded in work, so that a hopeless large graph is refused about as soon as a small one.
  const auto draws = static_cast<Index>(std::clamp(4e6 / size, 5.0, 1000.0));
  Network network{spec};
  Index parts = 0;
  for (Index draw = 0; draw < draws; ++draw) {
    heartbeat();
    Random random(random_key(seed, Purpose::graph, 0, draw), 0);
    parts = draw_network(random, network);
    if (parts == 1) return network;
  }
  fail(
      "{} is too small: the graph was not {}connected in any of {} draws (the last was "
      "disconnected into {} parts); raise it, or leave it out",
      spec.density_key, spec.is_directed() ? "strongly " : "", draws, parts);
}

}  // namespace qdgd
