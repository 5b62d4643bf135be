#include <fmt/format.h>

#include <algorithm>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/bytes/embedded.hpp"
#include "input/graphs/graph_files.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"
#include "qdgd/error.hpp"

namespace qdgd {
namespace {

// Python writes a graph as GraphML, and a matrix in Matrix Market's format.
std::string embedded_format(const std::string& name) {
  return EmbeddedFiles::bytes_of(name).starts_with('<') ? "graphml" : "matrix_market";
}

// On a directed graph, a link that its file calls undirected is an arc each way.
void add_ways_back(GraphListing& listing) {
  for (std::size_t k = 0; k < listing.two_way.size(); ++k) {
    const GraphListing::Entry entry = listing.entries[k];
    if (listing.two_way[k] && entry.from != entry.to)
      listing.entries.push_back({entry.to, entry.from, entry.weight, entry.line});
  }
}

// Links that a matrix or an arc lists one way only are made two-way. That is plainly meant only of
// a triangle of the matrix, which could not be a connected directed graph.
void warn_of_one_way_links(const GraphFiles& files, const NetworkSpec& spec) {
  if (spec.states_direction) return;
  std::vector<Edge> arcs;
  for (const GraphListing& listing : files.turns) {
    if (!listing.lists_both_directions && !listing.says_directed) continue;
    for (std::size_t k = 0; k < listing.entries.size(); ++k) {
      const GraphListing::Entry& entry = listing.entries[k];
      arcs.emplace_back(entry.from, entry.to);
      if (k < listing.two_way.size() && listing.two_way[k]) arcs.emplace_back(entry.to, entry.from);
    }
  }
  if (std::ranges::all_of(arcs, [](const Edge& arc) { return arc.first <= arc.second; }) ||
      std::ranges::all_of(arcs, [](const Edge& arc) { return arc.first >= arc.second; }))
    return;
  const Graph successors(files.all.agents, arcs, Ways::forward);
  Pulse pulse;
  for (const auto& [from, to] : arcs) {
    pulse(32);
    if (from == to || std::ranges::binary_search(successors.neighbours(to), from)) continue;
    return warn(
        "{}: node {} has a link to node {} and none back, but every link is made two-way; set "
        "network.directed to true to keep the directions, or to false if that is meant",
        files.all.path, files.all.label(from), files.all.label(to));
  }
}

bool counts_up(const std::vector<std::string>& labels) {
  const Index first = !labels.empty() && labels.front() == "1" ? 1 : 0;
  for (Index k = 0; k < std::ssize(labels); ++k) {
    if (integer_label(labels[k]) != first + k) return false;
  }
  return true;
}

// Before any node is dropped.
Nodes describe_nodes(const GraphFiles& files, const NetworkSpec& spec) {
  return {.are_stated = !files.all.labels.empty(),
          .are_positions = counts_up(files.all.labels),
          .are_reordered = EmbeddedFiles::facts_of(spec.files.front()).reordered,
          .listed = files.all.agents};
}

// A matrix's rows count from 1 in a file, and from 0 in Python.
void name_nodes(GraphFiles& files, Network& network) {
  Nodes& nodes = network.nodes;
  nodes.kept = std::move(files.kept);
  if (nodes.are_stated) nodes.names = std::move(files.all.labels);
  const Index first = is_embedded(network.spec.files.front()) ? 0 : 1;
  for (Index agent = std::ssize(nodes.names); agent < files.all.agents; ++agent)
    nodes.names.push_back(std::to_string(first + (nodes.kept.empty() ? agent : nodes.kept[agent])));
}

// Gives `turn` the file's weights if they are asked for, and tells the user what the file held.
void weigh_and_describe(GraphListing& listing, const GraphFiles& files, Network& turn) {
  const bool own_weights = turn.spec.weights == WeightRule::file;
  own_weights ? take_weights(listing, files.all, turn) : warn_of_zero_weights(listing);
  const bool directed = turn.is_directed();
  const Index links = turn.graph.directed_links() / (directed ? 1 : 2);
  const Index loops = std::ranges::count_if(
      listing.entries, [](const auto& entry) { return entry.from == entry.to; });
  std::vector<std::string>& passed = listing.passed_over;
  if (files.turns.size() == 1)
    passed.insert(passed.end(), files.all.passed_over.begin(), files.all.passed_over.end());
  if (!own_weights && !listing.format.starts_with("matrix")) {
    note_count(passed, loops, "self-loop");
    note_count(passed, std::ssize(listing.entries) - loops - links,
               directed ? "repeated link" : "repeated or reversed link");
  }
  const bool unused =
      !own_weights && !listing.entries.empty() && !std::isnan(listing.entries.front().weight);
  inform(fmt::format("{}: {} agents, {} {}links; format {}{}{}{}", listing.path, files.all.agents,
                     links, directed ? "one-way " : "", listing.format, passed_over(passed),
                     unused ? "; its weights are used only with network.weights = \"file\"" : "",
                     listing.says_directed && !directed
                         ? "; its directions are used only with network.directed = true"
                         : ""));
}

// A row of a directed graph's weights is what an agent sends, and a row of W what it hears.
void add_arcs(const Network& turn, std::uint32_t number, std::vector<Arc>& arcs) {
  if (turn.is_directed() && turn.spec.weights != WeightRule::file)
    return add_even_shares(turn.graph, number, arcs);
  for (AgentId i = 0; i < turn.graph.agents(); ++i) {
    for (Index k = 0; k < turn.graph.degree(i); ++k) {
      const AgentId j = turn.graph.neighbours(i)[k];
      arcs.push_back(turn.is_directed() ? Arc{i, j, number, turn.weight(i, k)}
                                        : Arc{j, i, number, turn.weight(i, k)});
    }
  }
}

UseTable uses_of_files(GraphFiles& files, const Network& network) {
  std::vector<Arc> arcs;
  Network turn{network.spec};
  for (std::uint32_t number = 0; number < files.turns.size(); ++number) {
    GraphListing& listing = files.turns[number];
    turn.graph = Graph(files.all.agents, edges_of({&listing, 1}),
                       network.is_directed() ? Ways::forward : Ways::both);
    require_memory(96 * static_cast<double>(std::ssize(arcs) + turn.graph.directed_links()),
                   files.all.path, "use a smaller graph, or fewer files");
    weigh_and_describe(listing, files, turn);
    add_arcs(turn, number, arcs);
    listing = {};
  }
  if (files.turns.size() > 1) {
    inform(fmt::format("{}: {} agents, and {} pairs that are linked in some turn{}", files.all.path,
                       files.all.agents, network.graph.directed_links() / 2,
                       passed_over(files.all.passed_over)));
  }
  return uses_of_arcs(network.graph, arcs, std::ssize(files.turns));
}

GraphFiles read_files(const NetworkSpec& spec,
                      const std::function<std::string(const std::string&)>& text_of,
                      const std::string& attribute) {
  std::vector<GraphListing> listings;
  listings.reserve(spec.files.size());
  for (const std::string& path : spec.files) {
    const Activity activity("reading " + path);
    listings.push_back(parse_graph(
        text_of(path), path, is_embedded(path) ? embedded_format(path) : spec.format, attribute));
    if (GraphListing& last = listings.back();
        last.weights_are_attribute && spec.weights != WeightRule::file) {
      for (GraphListing::Entry& entry : last.entries) entry.weight = NAN;
    }
    if (spec.labels) take_labels(listings.back());
    if (spec.is_directed()) add_ways_back(listings.back());
  }
  return number_together(std::move(listings));
}

void check_attributes(const GraphFiles& files, const NetworkSpec& spec) {
  for (int attribute = 0; attribute < kLinkAttributes; ++attribute) {
    const LinkAttributeKey& key = kLinkAttributeKeys[attribute];
    const std::string& asker = spec.attribute_keys[attribute];
    for (const GraphListing& listing : files.turns) {
      if (asker.empty() && listing.has_attribute[attribute]) {
        warn("{}: its links' {} is not used; set {} = \"graph\" to use it", files.all.path,
             key.name, key.qualified());
      } else if (!asker.empty() && !listing.has_attribute[attribute] && !listing.entries.empty()) {
        fail(
            "{} is \"graph\", but the links of {} have no {}; give each that attribute, in a "
            "NetworkX graph, GraphML, GML or an edge list whose first line is source,target,{}, or "
            "give a number",
            asker, listing.path, key.name, key.name);
      }
    }
  }
}

}  // namespace

bool is_renumbered_by_labels(const NetworkSpec& spec) {
  return std::ranges::any_of(spec.files, [&](const std::string& path) {
    if (!is_among(spec.format, "gml pajek") && !is_among(name_ending(path), "gml net paj pajek"))
      return false;
    try {
      GraphListing listing = parse_graph(read_text(path), path, spec.format);
      const std::vector<std::string> stated = listing.stated_labels;
      return take_labels(listing) && (listing.labels != stated || spec.files.size() > 1);
    } catch (const InputError&) {
      return false;  // whoever needs the graph says what is wrong
    }
  });
}

Network parse_network(const NetworkSpec& spec,
                      const std::function<std::string(const std::string&)>& text_of) {
  GraphFiles files = read_files(spec, text_of, "weight");
  check_attributes(files, spec);

  Network network{.spec = spec, .nodes = describe_nodes(files, spec)};
  network.graph = connected_graph(files, spec);
  if (spec.weights != WeightRule::file || !files.turns.front().lists_both_directions)
    warn_of_one_way_links(files, spec);
  network.spec.agents = files.all.agents;
  if (spec.stated_agents != 0 && spec.stated_agents != files.all.agents) {
    warn("{} is {}, but the {} nodes of {} are the agents", spec.agents_key, spec.stated_agents,
         files.all.agents, files.all.path);
  }
  if (spec.is_directed() || files.turns.size() > 1) {
    network.table = uses_of_files(files, network);
  } else {
    weigh_and_describe(files.turns.front(), files, network);
    network.divide_into_turns();
  }
  name_nodes(files, network);
  // The files are read again for each attribute, so that other runs need no room for any.
  for (const LinkAttribute attribute : {kLoss, kBandwidth, kLatency}) {
    if (spec.attribute_keys[attribute].empty()) continue;
    files = read_files(spec, text_of, kLinkAttributeKeys[attribute].name);
    connected_graph(files, spec);
    network.attributes[attribute] = values_of_links(files, network.graph, attribute);
  }
  return network;
}

}  // namespace qdgd
