#include "input/agent_match.hpp"

#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

Labels as_labels(const std::vector<std::string>& names, const std::string& where) {
  Labels labels = Labels::exact(limits::kAgents);
  Pulse pulse;
  for (const std::string& name : names) {
    pulse(64);
    labels.add({name, parse_number(name), where});
  }
  return labels;
}

// Whether the names are the numbers from 0 or from 1, in any order.
bool are_positions(const Labels& labels) {
  const std::vector<Index> order = labels.sorted();
  const double first = labels[order.front()].number == 1 ? 1 : 0;
  for (Index k = 0; k < labels.size(); ++k) {
    if (labels[order[k]].number != first + static_cast<double>(k)) return false;
  }
  return true;
}

// Empty if they are to go in order. An index or a file's name may have nothing to do with the
// graph, so less is asked of those.
std::vector<Index> match_names(const Listed& listed, const Nodes& nodes) {
  if (listed.names.empty() || nodes.names.empty() || !(nodes.are_stated || listed.are_named))
    return {};
  const Labels labels = as_labels(listed.names, listed.file);
  std::vector<Index> places;
  std::vector<bool> taken(labels.size());
  const std::string* unmatched = nullptr;
  const std::vector<std::optional<Index>> found = labels.match(as_labels(nodes.names, "the graph"));
  for (std::size_t agent = 0; agent < found.size(); ++agent) {
    if (found[agent] && !taken[*found[agent]]) {
      taken[places.emplace_back(*found[agent])] = true;
    } else if (unmatched == nullptr) {
      unmatched = &nodes.names[agent];
    }
  }
  const bool distinct = labels.size() == listed.count;
  if (distinct && places.size() == nodes.names.size()) {
    if (listed.count <= nodes.listed) return places;
    const std::string extra = fmt::format(
        "{}: {} is among its {}, but is no node of the graph", listed.file,
        excerpt(labels[std::ranges::find(taken, false) - taken.begin()].text), listed.noun);
    if (listed.are_named) fail("{}; add the node, or remove its rows", extra);
    warn("{}, so it and any like it are not used", extra);
    return places;
  }
  // One side counts from 0, and the other from 1.
  if (nodes.are_positions && listed.are_named && distinct && listed.count == nodes.listed &&
      are_positions(labels)) {
    const std::vector<Index> order = labels.sorted();
    places.clear();
    for (const AgentId node : nodes.kept) places.push_back(order[node]);
    return nodes.kept.empty() ? order : places;
  }
  if (listed.are_named ? places.empty() && nodes.are_positions
                       : places.empty() || nodes.are_positions)
    return {};
  if (places.empty() || (distinct && are_positions(labels) && !listed.are_named)) {
    if (listed.count == std::ssize(nodes.names)) {
      warn(
          "{}: its {} do not have the names of the graph's nodes, and are matched in order, {} "
          "with {} first; to choose, give both the same names",
          listed.file, listed.noun, excerpt(listed.names.front()), excerpt(nodes.names.front()));
    }
    return {};
  }
  fail(
      "{}: its {} have some of the names of the graph's nodes, but {}; give each node one with its "
      "own name",
      listed.file, listed.noun,
      unmatched != nullptr ? "none has " + excerpt(*unmatched) : "two have the same");
}

// 0 if the objective takes any number.
Index rows_an_agent(const Table& table, const ProblemSpec& spec) {
  return spec.traits.holds_hessians                   ? table.data.dimension
         : spec.traits.targets == Targets::unlabelled ? 1
                                                      : 0;
}

// The rows in blocks of `each`, which have the names of their index if they are single rows.
Listed own_blocks(Table& table, Index each, const std::string& file) {
  Dataset& data = table.data;
  for (Index row = 0; row < data.rows(); ++row)
    data.owners.push_back(std::floor(static_cast<double>(row) / static_cast<double>(each)));
  return {file, each == 1 ? "rows" : "matrices", (data.rows() + each - 1) / each,
          each == 1 ? std::move(table.row_names.given) : std::vector<std::string>()};
}

[[noreturn]] void reject_count(const Listed& listed, const ProblemSpec& spec, Index agents,
                               const Nodes& nodes) {
  const std::string found = fmt::format("{} has {} {}, and there are {} agents", listed.file,
                                        listed.count, listed.noun, agents);
  if (!nodes.kept.empty())
    fail("{}, of the graph's {} nodes; give one for each agent, or for each node", found,
         nodes.listed);
  fail("{}; {}{}", found,
       nodes.names.empty() ? fmt::format("set network.agents = {}", listed.count)
                           : fmt::format("use a graph of {} nodes", listed.count),
       spec.source.is_sample
           ? R"(, or pool the rows and share them out anew with problem.split = "shuffled")"
           : "");
}

}  // namespace

std::vector<Index> match_agents(const Listed& listed, Index agents, const Nodes& nodes) {
  std::vector<Index> places = match_names(listed, nodes);
  if (!places.empty()) return places;
  if (listed.count == agents) {
    places.resize(agents);
    std::iota(places.begin(), places.end(), 0);
  } else if (listed.count == nodes.listed) {
    places.assign(nodes.kept.begin(), nodes.kept.end());
  }
  if (!places.empty() && nodes.are_reordered && !listed.are_named) {
    warn(
        "{}: its {} go to the nodes as they first appear in G.edges, from {} on, which is not the "
        "order of G.nodes; to be sure, name them by node, with an index or a dict",
        listed.file, listed.noun, excerpt(nodes.names.front()));
  }
  return places;
}

std::vector<std::string> assign_owners(Table& table, const ProblemSpec& spec, Index agents,
                                       const Nodes& nodes) {
  Dataset& data = table.data;
  const Index each = rows_an_agent(table, spec);
  const bool has_owners = !data.owners.empty();
  if (!spec.keeps_owners() || (!has_owners && (each == 0 || nodes.names.empty()))) {
    data.owners.clear();
    return {};
  }
  Listed listed{spec.data.name(),
                table.owners_are_named ? "clients" : "parts",
                table.owners.size(),
                {},
                table.owners_are_named};
  for (Index owner = 0; owner < listed.count; ++owner)
    listed.names.push_back(table.owners[owner].text);
  if (!has_owners) listed = own_blocks(table, each, listed.file);
  const std::vector<Index> places = match_agents(listed, agents, nodes);
  if (places.empty()) {
    if (has_owners || !nodes.kept.empty()) reject_count(listed, spec, agents, nodes);
    data.owners.clear();  // the plan says what is wrong with the number of rows
    return {};
  }

  std::vector<double> agent_of(listed.count, NAN);
  for (Index agent = 0; agent < agents; ++agent)
    agent_of[places[agent]] = static_cast<double>(agent);
  renumber(Column(data.owners), agent_of);
  std::vector<Index> counts(agents);
  std::vector<bool> kept;
  for (const double agent : data.owners) {
    kept.push_back(!std::isnan(agent));
    if (kept.back()) ++counts[static_cast<Index>(agent)];
  }
  if (contains(kept, false)) keep_rows(data, kept);
  std::vector<std::string> clients;
  for (Index agent = 0; has_owners && agent < agents; ++agent) {
    const std::string& name = clients.emplace_back(listed.names[places[agent]]);
    if (each > 0 && counts[agent] != each)
      fail("{}: {} has {} rows, and this objective takes {} an agent; mend its rows", listed.file,
           excerpt(name), counts[agent], each);
    if (counts[agent] == 0)
      fail(
          "{}: {} has no row to train on, or none that problem.classes and problem.missing keep; "
          "remove it, or keep more rows",
          listed.file, excerpt(name));
  }
  if (has_owners) {
    inform(fmt::format("{}: each agent has its own rows, from {} to {} of them", listed.file,
                       std::ranges::min(counts), std::ranges::max(counts)));
  }
  return clients;
}

}  // namespace qdgd
