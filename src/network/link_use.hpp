#pragma once

#include <cstdint>
#include <vector>

#include "network/graph.hpp"

namespace qdgd {

// One of an agent's links, in one turn of a directed or changing network. The neighbour has
// the mirror image of this use.
struct LinkUse {
  std::uint32_t turn = 0;
  std::uint32_t link : 30 = 0;  // its place among the agent's links
  bool hears : 1 = false;       // `hears`, `sends` or both are true
  bool sends : 1 = false;
  double weight = 0;       // w_ij, on the neighbour's message; 0 unless it hears
  double weight_back = 0;  // w_ji, which the neighbour puts on this agent's; 0 unless it sends

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    std::uint32_t bits = std::uint32_t{link} << 2 | (hears ? 2 : 0) | (sends ? 1 : 0);
    archive& turn& bits& weight& weight_back;
    link = bits >> 2;
    hears = (bits & 2) != 0;
    sends = (bits & 1) != 0;
  }
};

// In its turn, `from` sends to `to`, which puts this weight on the message.
struct Arc {
  AgentId from = 0;
  AgentId to = 0;
  std::uint32_t turn = 0;
  double weight = 0;
};

// Every agent's uses, by turn and then by link.
struct UseTable {
  Index turns = 1;
  std::vector<Index> offsets;
  std::vector<LinkUse> uses;
};

// Sorts one agent's uses, and merges the two directions of a link in a turn into one use. Returns
// how many uses are left, at the front.
Index merge_directions(std::span<LinkUse> uses);

// Appends the arcs of a directed graph on which an agent splits evenly between itself and those
// that it sends to, its neighbours in `successors`.
void add_even_shares(const Graph& successors, std::uint32_t turn, std::vector<Arc>& arcs);

// The table of these arcs. `graph` must link the two ends of each.
UseTable uses_of_arcs(const Graph& graph, const std::vector<Arc>& arcs, Index turns);
// With weights of 1/2: a turn for each colour of the links, and a turn for each link (i, j) with
// i < j, in that order.
UseTable uses_of_matchings(const Graph& graph);
UseTable uses_of_links(const Graph& graph);

// A round takes the turns one after another, or else draws one.
struct TurnOrder {
  Index turns = 1;
  bool is_random = false;

  Index of(std::uint64_t seed, Index replicate, std::int64_t round) const;
};

}  // namespace qdgd
