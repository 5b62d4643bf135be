#include "input/graphs/graph_file.hpp"

#include <algorithm>
#include <functional>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/graphs/graph_formats.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// Fills in the links' weights, and returns the diagonal, with NaN where the file gives none.
std::vector<double> take_weights(const GraphListing& listing, Network& network) {
  const std::string& path = network.spec.file;
  std::vector<double>& weights = network.given_weights;
  weights.assign(network.graph.directed_links(), NAN);
  std::vector<double> diagonal(listing.agents, NAN);
  Pulse pulse;
  for (const GraphListing::Entry& entry : listing.entries) {
    pulse(16);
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
          path, entry.line, listing.label(entry.to), listing.label(entry.from));
    }
    back = entry.weight;
  }
  return diagonal;
}

// Half the last decimal place, if every weight was printed to a few of them; four at the coarsest.
double rounding_of(const GraphListing& listing) {
  for (const double scale : {1e4, 1e5, 1e6}) {
    const auto is_printed = [&](const GraphListing::Entry& entry) {
      return std::abs(std::remainder(entry.weight * scale, 1.0)) < 1e-6;
    };
    if (std::all_of(listing.entries.begin(), listing.entries.end(), is_printed)) return 0.5 / scale;
  }
  return 0;
}

// Sums may be off by what printing explains: five digits, or the rounding of each term. The
// diagonal is recomputed, so rows then sum to 1 exactly.
void require_doubly_stochastic(const GraphListing& listing, const Network& network,
                               const std::vector<double>& diagonal) {
  const Graph& graph = network.graph;
  const double rounding = rounding_of(listing);
  double drift = 0;  // of the columns, with the diagonal that is used
  Pulse pulse;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    pulse(16 * graph.degree(agent));
    const double tolerance =
        std::clamp(rounding * static_cast<double>(graph.degree(agent) + 1), 1e-4, 5e-3);
    const double left = network.own_weight(agent);
    const double own = std::isnan(diagonal[agent]) ? std::max(left, 0.0) : diagonal[agent];
    double column = own;
    for (const AgentId neighbour : graph.neighbours(agent))
      column += network.given_weights[graph.link(neighbour, agent)];
    drift = std::max(drift, std::abs(column - own + left - 1));
    for (const auto& [what, sum] :
         {std::pair("row", 1 - left + own), std::pair("column", column)}) {
      if (std::abs(sum - 1) <= tolerance) continue;
      fail(
          "{}: W is not doubly stochastic: the {} of node {} sums to {:.8g}; make every row and "
          "column sum to 1, to five digits or more, or name a rule in network.weights",
          network.spec.file, what, listing.label(agent), sum);
    }
  }
  if (drift > 1e-5) {
    warn(
        fmt::format("{}: W's columns sum to 1 only within {:.0e}, so mixing moves the agents' "
                    "mean; write the weights with more digits",
                    network.spec.file, drift));
  }
}

Graph graph_of(const GraphListing& listing) {
  std::vector<Edge> edges;
  edges.reserve(listing.entries.size());
  for (const GraphListing::Entry& entry : listing.entries) edges.emplace_back(entry.from, entry.to);
  return {listing.agents, edges};
}

// `kept` ascends, and holds both ends of a link or neither.
void keep_agents(GraphListing& listing, const std::vector<AgentId>& kept) {
  Pulse pulse;
  std::erase_if(listing.entries, [&](const GraphListing::Entry& entry) {
    pulse(16);
    return !std::binary_search(kept.begin(), kept.end(), entry.from);
  });
  for (GraphListing::Entry& entry : listing.entries) {
    pulse(32);
    for (AgentId* end : {&entry.from, &entry.to})
      *end = std::lower_bound(kept.begin(), kept.end(), *end) - kept.begin();
  }
  std::vector<std::string> labels;
  labels.reserve(kept.size());
  for (const AgentId agent : kept)
    labels.push_back(listing.labels.empty() ? std::to_string(agent + 1) : listing.labels[agent]);
  listing.labels = std::move(labels);
  listing.agents = std::ssize(kept);
}

// A file may announce far more nodes than it links. So that they take no memory, all but two of
// those are dropped. Returns how many were.
Index drop_unlinked(GraphListing& listing) {
  const Index announced = listing.agents;
  if (announced <= 2 * std::ssize(listing.entries) + 2) return 0;
  std::vector<AgentId> kept;
  for (const GraphListing::Entry& entry : listing.entries)
    kept.insert(kept.end(), {entry.from, entry.to});
  std::sort(kept.begin(), kept.end());
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  for (AgentId agent = 0, added = 0; added < 2; ++agent) {
    if (agent < kept.size() && kept[agent] == agent) continue;
    kept.insert(kept.begin() + agent, agent);
    ++added;
  }
  keep_agents(listing, kept);
  return announced - listing.agents;
}

std::string sizes_text(std::vector<Index> sizes, Index single_nodes) {
  constexpr std::size_t kShown = 6;
  std::sort(sizes.begin(), sizes.end(), std::greater<>());
  std::vector<std::string> shown;
  for (std::size_t k = 0; k < std::min(sizes.size(), kShown); ++k)
    shown.push_back(std::to_string(sizes[k]));
  const Index count = std::ssize(sizes) + single_nodes;
  const std::string last = count > std::ssize(shown) ? "as many or fewer" : shown.back();
  if (count == std::ssize(shown)) shown.pop_back();
  return fmt::format("{} parts, of {} and {} nodes", count, join(shown, ", "), last);
}

// Of equally large parts, the largest is the one with the first node.
Graph connected_graph(GraphListing& listing, const NetworkSpec& spec) {
  const Index dropped = drop_unlinked(listing);
  Graph graph = graph_of(listing);
  const Components parts = components(graph);
  if (parts.count == 1) return graph;
  const Index largest =
      std::max_element(parts.sizes.begin(), parts.sizes.end()) - parts.sizes.begin();
  if (!spec.largest_component) {
    const auto first_of = [&](Index part) {
      return listing.label(std::find(parts.of.begin(), parts.of.end(), part) - parts.of.begin());
    };
    fail(
        "{}: the graph is disconnected, in {}: node {} is not connected to node {}; set "
        "network.component = \"largest\" to keep only the largest, add links, or put # before a "
        "line that is not a link",
        spec.file, sizes_text(parts.sizes, dropped), first_of(largest == 0 ? 1 : 0),
        first_of(largest));
  }
  std::vector<AgentId> kept;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    if (parts.of[agent] == largest) kept.push_back(agent);
  }
  keep_agents(listing, kept);
  listing.passed_over.push_back("all but the largest of " + sizes_text(parts.sizes, dropped));
  return graph_of(listing);
}

// A list that was written from a matrix may hold its zeros.
void warn_of_zero_weights(const GraphListing& listing, const std::string& path) {
  const auto& entries = listing.entries;
  const auto zero = std::find_if(entries.begin(), entries.end(), [](const auto& entry) {
    return entry.weight == 0 && entry.from != entry.to;
  });
  const auto is_share = [](const auto& entry) { return entry.weight >= 0 && entry.weight <= 1; };
  const auto is_positive = [](const auto& entry) { return entry.weight > 0; };
  if (zero == entries.end() || !std::all_of(entries.begin(), entries.end(), is_share) ||
      std::none_of(entries.begin(), entries.end(), is_positive))
    return;
  warn(
      fmt::format("{}:{}: the link has weight 0, and is a link all the same; remove such lines if "
                  "they are not",
                  path, zero->line));
}

}  // namespace

Network parse_network(std::string_view text, const NetworkSpec& spec) {
  std::string format = spec.format;
  GraphListing listing = parse_graph(text, spec.file, format);
  Network network{spec, connected_graph(listing, spec)};
  network.spec.agents = listing.agents;
  if (spec.stated_agents != 0 && spec.stated_agents != listing.agents) {
    warn(fmt::format("{} is {}, but the {} nodes of {} are the agents", spec.agents_key,
                     spec.stated_agents, listing.agents, spec.file));
  }
  const bool own_weights = spec.weights == WeightRule::file;
  own_weights ? require_doubly_stochastic(listing, network, take_weights(listing, network))
              : warn_of_zero_weights(listing, spec.file);
  const Index links = network.graph.directed_links() / 2;
  const Index loops = std::count_if(listing.entries.begin(), listing.entries.end(),
                                    [](const auto& entry) { return entry.from == entry.to; });
  if (!own_weights && !format.starts_with("matrix")) {
    note_count(listing.passed_over, loops, "self-loop");
    note_count(listing.passed_over, std::ssize(listing.entries) - loops - links,
               "repeated or reversed link");
  }
  const bool unused =
      !own_weights && !listing.entries.empty() && !std::isnan(listing.entries.front().weight);
  inform(fmt::format("{}: {} agents, {} links; format {}{}{}", spec.file, listing.agents, links,
                     listing.bipartite ? "bipartite" : format, passed_over(listing.passed_over),
                     unused ? "; its weights are used only with network.weights = \"file\"" : ""));
  return network;
}

}  // namespace qdgd
