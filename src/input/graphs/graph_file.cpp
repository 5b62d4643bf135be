#include "input/graphs/graph_file.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// Weights printed to six digits pass. The diagonal is recomputed, so rows then sum to 1 exactly.
constexpr double kTolerance = 1e-5;

std::string label(const GraphListing& listing, Index agent) {
  return listing.labels.empty() ? std::to_string(agent + 1) : excerpt(listing.labels[agent]);
}

// Fills in the links' weights, and returns the diagonal, with NaN where the file gives none.
std::vector<double> take_weights(const GraphListing& listing, Network& network) {
  const std::string& path = network.spec.file;
  std::vector<double>& weights = network.given_weights;
  weights.assign(network.graph.directed_links(), NAN);
  std::vector<double> diagonal(listing.agents, NAN);
  for (const GraphListing::Entry& entry : listing.entries) {
    if (!(entry.weight >= 0)) {
      fail(
          "{}:{}: the link has {} weight; give each a positive one, or name a rule in "
          "network.weights",
          path, entry.line, entry.weight < 0 ? "a negative" : "no");
    }
    if (entry.weight == 0 && entry.from != entry.to)
      fail("{}:{}: the link has weight 0; give it a positive one, or remove it", path, entry.line);
    double& stored = entry.from == entry.to ? diagonal[entry.from]
                                            : weights[network.graph.link(entry.from, entry.to)];
    if (!std::isnan(stored) && stored != entry.weight) {
      fail("{}:{}: the link was listed before with weight {}; keep one", path, entry.line, stored);
    }
    stored = entry.weight;
  }
  for (const GraphListing::Entry& entry : listing.entries) {
    if (entry.from == entry.to) continue;
    double& back = weights[network.graph.link(entry.to, entry.from)];
    if (!std::isnan(back)) continue;
    if (listing.lists_both_directions) {
      fail(
          "{}:{}: there is no weight back from {} to {}; links are two-way, so list both, or mark "
          "the matrix symmetric",
          path, entry.line, label(listing, entry.to), label(listing, entry.from));
    }
    back = entry.weight;
  }
  return diagonal;
}

void require_doubly_stochastic(const GraphListing& listing, const Network& network,
                               const std::vector<double>& diagonal) {
  const Graph& graph = network.graph;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    const double left = network.own_weight(agent);
    const double own = std::isnan(diagonal[agent]) ? std::max(left, 0.0) : diagonal[agent];
    double column = own;
    for (const AgentId neighbour : graph.neighbours(agent))
      column += network.given_weights[graph.link(neighbour, agent)];
    for (const auto& [what, sum] :
         {std::pair("row", 1 - left + own), std::pair("column", column)}) {
      if (std::abs(sum - 1) <= kTolerance) continue;
      fail(
          "{}: W is not doubly stochastic: the {} of node {} sums to {:.8g}; make every row and "
          "column sum to 1, or name a rule in network.weights",
          network.spec.file, what, label(listing, agent), sum);
    }
  }
}

}  // namespace

Network parse_network(std::string_view text, const NetworkSpec& spec) {
  const bool matrix = lower(trim(text).substr(0, 14)) == "%%matrixmarket";
  const GraphListing listing =
      matrix ? parse_matrix_market(text, spec.file) : parse_edge_list(text, spec.file);
  if (spec.stated_agents != 0 && spec.stated_agents != listing.agents) {
    warn(fmt::format("{} is {}, but the {} nodes of {} are the agents", spec.agents_key,
                     spec.stated_agents, listing.agents, spec.file));
  }
  if (listing.agents > 2 * std::ssize(listing.entries) + 1) {
    fail("{}: the graph is disconnected: {} nodes cannot be connected by {} links; add links",
         spec.file, listing.agents, listing.entries.size());
  }
  std::vector<Edge> edges;
  edges.reserve(listing.entries.size());
  for (const GraphListing::Entry& entry : listing.entries) edges.emplace_back(entry.from, entry.to);
  Network network{spec, Graph(listing.agents, edges)};
  network.spec.agents = listing.agents;
  if (const Components parts = components(network.graph); parts.count > 1) {
    fail(
        "{}: the graph is disconnected, in {} parts: node {} is not connected to node {}; add "
        "links, keep one part, or put # before a line that is not a link",
        spec.file, parts.count, label(listing, parts.first_unreached), label(listing, 0));
  }
  if (spec.weights == WeightRule::file)
    require_doubly_stochastic(listing, network, take_weights(listing, network));
  const bool unused = spec.weights != WeightRule::file && !listing.entries.empty() &&
                      !std::isnan(listing.entries.front().weight);
  inform(fmt::format("{}: {} agents, {} links{}", spec.file, listing.agents,
                     network.graph.directed_links() / 2,
                     unused ? "; its weights are used only with network.weights = \"file\"" : ""));
  return network;
}

}  // namespace qdgd
