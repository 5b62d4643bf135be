#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "input/graphs/listing.hpp"

namespace qdgd {
namespace {

// Fills in the links' weights, and returns the diagonal, with NaN where the file gives none.
std::vector<double> fill_weights(const GraphListing& listing, const GraphListing& nodes,
                                 Network& network) {
  const std::string& path = listing.path;
  std::vector<double>& weights = network.given_weights;
  weights.assign(network.graph.directed_links(), NAN);
  std::vector<double> diagonal(nodes.agents, NAN);
  Pulse pulse;
  for (const GraphListing::Entry& entry : listing.entries) {
    pulse(16);
    if (std::isnan(entry.weight)) {
      fail("{}:{}: the link has no weight; give each one, or {}", path, entry.line,
           network.is_directed() ? "leave out network.weights to split evenly"
                                 : "name a rule in network.weights");
    }
    if (entry.weight == 0 && entry.from != entry.to)
      fail("{}:{}: the link has weight 0; give it another, or remove it", path, entry.line);
    double& stored = entry.from == entry.to ? diagonal[entry.from]
                                            : weights[network.graph.link(entry.from, entry.to)];
    if (!std::isnan(stored) && stored != entry.weight) {
      fail("{}:{}: the link was listed before with weight {}; keep one", path, entry.line, stored);
    }
    stored = entry.weight;
  }
  if (network.is_directed()) return diagonal;
  for (const GraphListing::Entry& entry : listing.entries) {
    if (entry.from == entry.to) continue;
    double& back = weights[network.graph.link(entry.to, entry.from)];
    if (!std::isnan(back)) continue;
    if (listing.lists_both_directions) {
      fail(
          "{}:{}: there is no weight back from {} to {}; links are two-way, so list both, mark "
          "the matrix symmetric, or set network.directed = true",
          path, entry.line, nodes.label(entry.to), nodes.label(entry.from));
    }
    back = entry.weight;
  }
  return diagonal;
}

// The most that printing can have moved a weight: half of 10^-d, for the least d of 4, 5 and 6 such
// that every weight has at most d decimals. 0 if some weight has more.
double rounding_of(const GraphListing& listing) {
  for (const double scale : {1e4, 1e5, 1e6}) {
    const auto is_printed = [&](const GraphListing::Entry& entry) {
      return std::abs(std::remainder(entry.weight * scale, 1.0)) < 1e-6;
    };
    if (std::ranges::all_of(listing.entries, is_printed)) return 0.5 / scale;
  }
  return 0;
}

// Sums may be off by what printing explains: five digits, or the rounding of each term.
double tolerance_of(double rounding, Index degree) {
  return std::clamp(rounding * static_cast<double>(degree + 1), 1e-4, 5e-3);
}

// The diagonal is recomputed, so rows then sum to 1 exactly.
void require_doubly_stochastic(const GraphListing& listing, const GraphListing& nodes,
                               const Network& network, const std::vector<double>& diagonal) {
  const Graph& graph = network.graph;
  const double rounding = rounding_of(listing);
  double drift = 0;  // the largest |column sum - 1| with the recomputed diagonal
  Pulse pulse;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    pulse(16 * graph.degree(agent));
    const double tolerance = tolerance_of(rounding, graph.degree(agent));
    const double left = network.own_weight(agent);
    const double own = diagonal[agent];
    double column = own;
    for (const AgentId neighbour : graph.neighbours(agent))
      column += network.given_weights[graph.link(neighbour, agent)];
    drift = std::max(drift, std::abs(column - own + left - 1));
    for (const auto& [what, sum] :
         {std::pair("row", 1 - left + own), std::pair("column", column)}) {
      if (std::abs(sum - 1) <= tolerance) continue;
      fail(
          "{}: W is not doubly stochastic: the {} of node {} sums to {:.8g}; make every row and "
          "column sum to 1, to five digits or more, or name a rule in network.weights{}",
          listing.path, what, nodes.label(agent), sum,
          left < 0 && own == 0 ? ". An own weight that is meant to be negative must be listed"
                               : "");
    }
  }
  if (drift > 1e-5) {
    warn(
        "{}: W's columns sum to 1 only within {:.0e}, so mixing moves the agents' "
        "mean; write the weights with more digits",
        listing.path, drift);
  }
}

// Of a directed graph, only what each agent sends and keeps must sum to 1.
void require_whole_shares(const GraphListing& listing, const GraphListing& nodes,
                          const Network& network, const std::vector<double>& diagonal) {
  const double rounding = rounding_of(listing);
  for (Index agent = 0; agent < network.graph.agents(); ++agent) {
    const double sum = 1 - network.own_weight(agent) + diagonal[agent];
    if (std::abs(sum - 1) <= tolerance_of(rounding, network.graph.degree(agent))) continue;
    fail(
        "{}: the weights from node {} sum to {:.8g}; on a directed graph, entry (i, j) is the "
        "share that i sends to j, so make each node's sum to 1, transpose a matrix whose columns "
        "do, or leave out network.weights to split evenly",
        listing.path, nodes.label(agent), sum);
  }
}

}  // namespace

// An own weight that the file leaves out is what the links leave. It may be negative only in a file
// that has negative weights, since elsewhere that is the sign of weights that were never scaled.
void take_weights(const GraphListing& listing, const GraphListing& nodes, Network& network) {
  std::vector<double> diagonal = fill_weights(listing, nodes, network);
  const bool has_negative =
      std::ranges::any_of(listing.entries, [](const auto& entry) { return entry.weight < 0; });
  for (Index agent = 0; agent < network.graph.agents(); ++agent) {
    const double left = network.own_weight(agent);
    if (std::isnan(diagonal[agent])) diagonal[agent] = has_negative ? left : std::max(left, 0.0);
  }
  network.is_directed() ? require_whole_shares(listing, nodes, network, diagonal)
                        : require_doubly_stochastic(listing, nodes, network, diagonal);
}

// A list that was written from a matrix may hold its zeros.
void warn_of_zero_weights(const GraphListing& listing) {
  const auto& entries = listing.entries;
  const auto zero = std::ranges::find_if(
      entries, [](const auto& entry) { return entry.weight == 0 && entry.from != entry.to; });
  const auto is_share = [](const auto& entry) { return entry.weight >= 0 && entry.weight <= 1; };
  const auto is_positive = [](const auto& entry) { return entry.weight > 0; };
  if (zero == entries.end() || !std::ranges::all_of(entries, is_share) ||
      std::ranges::none_of(entries, is_positive))
    return;
  warn(
      "{}:{}: the link has weight 0, and is a link all the same; remove such lines if "
      "they are not",
      listing.path, zero->line);
}

}  // namespace qdgd
