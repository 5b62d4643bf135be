#include "input/graphs/graph_files.hpp"

#include <algorithm>
#include <utility>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

Index count_entries(std::span<const GraphListing> listings) {
  Index count = 0;
  for (const GraphListing& listing : listings) count += std::ssize(listing.entries);
  return count;
}

// A matrix's first node is 1, and an edge list's is often 0.
void warn_of_two_bases(const std::vector<GraphListing>& turns) {
  const auto from_one =
      std::ranges::find_if(turns, [](const GraphListing& one) { return one.labels.empty(); });
  const auto from_zero = std::ranges::find_if(turns, [](const GraphListing& one) {
    return !one.labels.empty() && integer_label(one.labels.front()) == 0;
  });
  if (from_one == turns.end() || from_zero == turns.end()) return;
  warn(
      "{} numbers its nodes from 0 and {} from 1, and a number is the same agent in both; if their "
      "first nodes are one agent, save both files in one format",
      from_zero->path, from_one->path);
}

void number_by_name(GraphFiles& files) {
  warn_of_two_bases(files.turns);
  // The links touch at most twice their number of nodes. Two more suffice to show that the graph is
  // disconnected, so a file that announces far more takes no memory for them.
  const Index most_unlinked = 2 * count_entries(files.turns) + 2;
  NamedNodes nodes(files.all.path);
  for (const GraphListing& listing : files.turns) {
    const bool bipartite = listing.format == "bipartite";
    const auto node = [&](Index agent) {
      if (listing.labels.empty()) return nodes.add(std::to_string(agent + 1), 0);
      const std::string_view label = listing.labels[agent];
      return bipartite && label.ends_with(kSecondSide)
                 ? nodes.add(label.substr(0, label.size() - kSecondSide.size()), 0, 1)
                 : nodes.add(label, 0);
    };
    const Index listed =
        listing.labels.empty() ? std::min(listing.agents, most_unlinked) : listing.agents;
    for (Index agent = 0; agent < listed; ++agent) node(agent);
    for (const GraphListing::Entry& entry : listing.entries)
      files.all.entries.push_back({node(entry.from), node(entry.to), entry.weight, entry.line});
  }
  nodes.number(files.all, true);
  auto numbered = files.all.entries.begin();
  for (GraphListing& listing : files.turns) {
    for (GraphListing::Entry& entry : listing.entries) entry = *numbered++;
    listing.labels = std::vector<std::string>();
  }
  files.all.entries = std::vector<GraphListing::Entry>();
}

// Drops the other agents and their links, and renumbers. `kept` must be in ascending order.
void keep_agents(GraphFiles& files, const std::vector<AgentId>& kept) {
  Pulse pulse;
  for (GraphListing& listing : files.turns) {
    std::erase_if(listing.entries, [&](const GraphListing::Entry& entry) {
      pulse(32);
      return !std::binary_search(kept.begin(), kept.end(), entry.from) ||
             !std::binary_search(kept.begin(), kept.end(), entry.to);
    });
    for (GraphListing::Entry& entry : listing.entries) {
      pulse(32);
      for (AgentId* end : {&entry.from, &entry.to})
        *end = std::lower_bound(kept.begin(), kept.end(), *end) - kept.begin();
    }
  }
  GraphListing& all = files.all;
  std::vector<std::string> labels;
  labels.reserve(kept.size());
  for (const AgentId agent : kept)
    labels.push_back(all.labels.empty() ? std::to_string(agent + 1) : all.labels[agent]);
  all.labels = std::move(labels);
  all.agents = std::ssize(kept);
  const std::vector<AgentId> earlier = std::exchange(files.kept, kept);
  if (earlier.empty()) return;
  for (AgentId& agent : files.kept) agent = earlier[agent];
}

// A file may announce far more nodes than it links. So that they take no memory, all but two of
// those are dropped. Returns how many were.
Index drop_unlinked(GraphFiles& files) {
  const Index announced = files.all.agents;
  if (announced <= 2 * count_entries(files.turns) + 2) return 0;
  std::vector<AgentId> kept;
  for (const auto& [from, to] : edges_of(files.turns)) kept.insert(kept.end(), {from, to});
  std::sort(kept.begin(), kept.end());
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  for (AgentId agent = 0, added = 0; added < 2; ++agent) {
    if (agent < kept.size() && kept[agent] == agent) continue;
    kept.insert(kept.begin() + agent, agent);
    ++added;
  }
  keep_agents(files, kept);
  return announced - files.all.agents;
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

// Every graph that is not strongly connected has a part that no link leaves.
[[noreturn]] void reject_one_way(const GraphFiles& files, const Components& parts, Index dropped) {
  std::vector<bool> is_left(parts.count);
  for (const auto& [from, to] : edges_of(files.turns)) {
    if (parts.of[from] != parts.of[to]) is_left[parts.of[from]] = true;
  }
  const auto trapped = std::ranges::find_if(parts.of, [&](AgentId part) { return !is_left[part]; });
  const auto outside =
      std::ranges::find_if(parts.of, [&](AgentId part) { return part != *trapped; });
  fail(
      "{}: the directed graph is not strongly connected, but in {}: nothing that node {} sends can "
      "reach node {}; set network.component = \"largest\" to keep only the largest, add links, or "
      "leave out network.directed to make every link two-way",
      files.all.path, sizes_text(parts.sizes, dropped), files.all.label(trapped - parts.of.begin()),
      files.all.label(outside - parts.of.begin()));
}

[[noreturn]] void reject_disconnected(const GraphFiles& files, const Components& parts,
                                      Index largest, Index dropped) {
  const auto first_of = [&](Index part) {
    return files.all.label(std::find(parts.of.begin(), parts.of.end(), part) - parts.of.begin());
  };
  fail(
      "{}: the {} is disconnected, in {}: node {} is not connected to node {}; set "
      "network.component = \"largest\" to keep only the largest, add links, or put # before a "
      "line that is not a link",
      files.all.path, files.turns.size() > 1 ? "union of the graphs" : "graph",
      sizes_text(parts.sizes, dropped), first_of(largest == 0 ? 1 : 0), first_of(largest));
}

}  // namespace

std::vector<Edge> edges_of(std::span<const GraphListing> listings) {
  std::vector<Edge> edges;
  edges.reserve(count_entries(listings));
  for (const GraphListing& listing : listings) {
    for (const GraphListing::Entry& entry : listing.entries)
      edges.emplace_back(entry.from, entry.to);
  }
  return edges;
}

GraphFiles number_together(std::vector<GraphListing> turns) {
  GraphFiles files{.turns = std::move(turns)};
  GraphListing& first = files.turns.front();
  std::vector<std::string> paths;
  for (const GraphListing& listing : files.turns) paths.push_back(listing.path);
  files.all.path = files_text(paths);
  const auto is_labelled_alike = [&](const GraphListing& one) {
    return one.labels == first.labels;
  };
  if (std::ranges::all_of(files.turns, is_labelled_alike)) {
    for (const GraphListing& listing : files.turns)
      files.all.agents = std::max(files.all.agents, listing.agents);
    files.all.labels = std::move(first.labels);
  } else {
    number_by_name(files);
  }
  return files;
}

// Of equally large parts, the largest is the one with the first node.
Graph connected_graph(GraphFiles& files, const NetworkSpec& spec) {
  const Index dropped = drop_unlinked(files);
  Graph graph(files.all.agents, edges_of(files.turns));
  const Components parts = spec.is_directed()
                               ? strong_components(graph.agents(), edges_of(files.turns))
                               : components(graph);
  if (parts.count == 1) return graph;
  const Index largest =
      std::max_element(parts.sizes.begin(), parts.sizes.end()) - parts.sizes.begin();
  if (!spec.largest_component) {
    if (spec.is_directed()) reject_one_way(files, parts, dropped);
    reject_disconnected(files, parts, largest, dropped);
  }
  std::vector<AgentId> kept;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    if (parts.of[agent] == largest) kept.push_back(agent);
  }
  keep_agents(files, kept);
  files.all.passed_over.push_back("all but the largest of " + sizes_text(parts.sizes, dropped));
  return {files.all.agents, edges_of(files.turns)};
}

}  // namespace qdgd
