#include "network/link_use.hpp"

#include <algorithm>
#include <numeric>

#include "base/heartbeat.hpp"
#include "base/limits.hpp"
#include "base/random.hpp"

namespace qdgd {

static_assert(limits::kAgents <= 1 << 30, "LinkUse::link has 30 bits");

Index merge_directions(std::span<LinkUse> uses) {
  const auto place = [](const LinkUse& use) { return std::uint64_t{use.turn} << 32 | use.link; };
  std::sort(uses.begin(), uses.end(),
            [&](const LinkUse& a, const LinkUse& b) { return place(a) < place(b); });
  Index kept = 0;
  for (const LinkUse& use : uses) {
    if (kept == 0 || place(uses[kept - 1]) != place(use)) {
      uses[kept++] = use;
      continue;
    }
    LinkUse& both = uses[kept - 1];
    both.hears = both.sends = true;
    both.weight += use.weight;
    both.weight_back += use.weight_back;
  }
  return kept;
}

void add_even_shares(const Graph& successors, std::uint32_t turn, std::vector<Arc>& arcs) {
  Pulse pulse;
  for (AgentId from = 0; from < successors.agents(); ++from) {
    pulse(1 + successors.degree(from));
    const double share = 1 / static_cast<double>(1 + successors.degree(from));
    for (const AgentId to : successors.neighbours(from)) arcs.push_back({from, to, turn, share});
  }
}

UseTable uses_of_arcs(const Graph& graph, const std::vector<Arc>& arcs, Index turns) {
  UseTable table{turns, std::vector<Index>(graph.agents() + 1),
                 std::vector<LinkUse>(2 * arcs.size())};
  Pulse pulse;
  for (const Arc& arc : arcs) {
    pulse(2);
    ++table.offsets[arc.from];
    ++table.offsets[arc.to];
  }
  std::partial_sum(table.offsets.begin(), table.offsets.end(), table.offsets.begin());
  for (const Arc& arc : arcs) {
    pulse(32);
    table.uses[--table.offsets[arc.from]] = {.turn = arc.turn,
                                             .link = graph.place(arc.from, arc.to),
                                             .sends = true,
                                             .weight_back = arc.weight};
    table.uses[--table.offsets[arc.to]] = {.turn = arc.turn,
                                           .link = graph.place(arc.to, arc.from),
                                           .hears = true,
                                           .weight = arc.weight};
  }
  Index kept = 0;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    const std::span<LinkUse> own(table.uses.data() + table.offsets[agent],
                                 table.uses.data() + table.offsets[agent + 1]);
    pulse(16 * std::ssize(own));
    table.offsets[agent] = kept;
    for (const LinkUse& use : own.first(merge_directions(own))) table.uses[kept++] = use;
  }
  table.offsets.back() = kept;
  table.uses.resize(kept);
  if (8 * table.uses.size() < 7 * table.uses.capacity()) table.uses.shrink_to_fit();  // it copies
  return table;
}

namespace {

UseTable uses_of_colours(const Graph& graph, const std::vector<std::uint32_t>& colours) {
  UseTable table{.offsets = {0}};
  table.uses.reserve(colours.size());
  Pulse pulse;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    pulse(16 * graph.degree(agent));
    for (std::uint32_t k = 0; k < graph.degree(agent); ++k) {
      const std::uint32_t turn = colours[graph.first_link(agent) + k];
      table.turns = std::max<Index>(table.turns, turn + 1);
      table.uses.push_back({turn, k, true, true, 0.5, 0.5});
    }
    merge_directions(std::span(table.uses).subspan(table.offsets.back()));
    table.offsets.push_back(std::ssize(table.uses));
  }
  return table;
}

}  // namespace

UseTable uses_of_matchings(const Graph& graph) {
  return uses_of_colours(graph, colour_links(graph));
}

UseTable uses_of_links(const Graph& graph) {
  std::vector<std::uint32_t> numbers(graph.directed_links());
  std::uint32_t next = 0;
  Pulse pulse;
  for (AgentId agent = 0; agent < graph.agents(); ++agent) {
    pulse(16 * graph.degree(agent));
    for (const AgentId neighbour : graph.neighbours(agent)) {
      if (agent < neighbour)
        numbers[graph.link(agent, neighbour)] = numbers[graph.link(neighbour, agent)] = next++;
    }
  }
  return uses_of_colours(graph, numbers);
}

Index TurnOrder::of(std::uint64_t seed, Index replicate, std::int64_t round) const {
  if (!is_random) return round % turns;
  return static_cast<Index>(
      Random(random_key(seed, Purpose::turn, replicate, round), 0).below(turns));
}

}  // namespace qdgd
