#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "network/shard.hpp"

namespace qdgd {

// A number for each slot or each link, which takes no room while it is the same for all.
struct Varying {
  using Key = std::optional<double> AgentSet::*;

  double usual = 0;
  std::vector<double> each;

  bool varies() const { return !each.empty(); }
  double operator[](Index place) const { return each.empty() ? usual : each[place]; }

  template <class Function>
  Varying mapped(Function function) const {
    Varying result{function(usual), each};
    std::transform(each.begin(), each.end(), result.each.begin(), function);
    return result;
  }

  // By slot, with the halo: the key of the agent's set, or else `usual`.
  static Varying of_agents(const Shard& shard, const AgentSets& sets, Key key, double usual) {
    Varying made{usual};
    for (Index slot = 0; is_given(sets, key) && slot < shard.slots(); ++slot)
      made.each.push_back((shard.membership.set_of(slot, sets).*key).value_or(usual));
    return made;
  }

  // By link: the key of the sender's set, or else the graph's value, or else `usual`. The sender
  // is the link's agent, or under `inward` its neighbour.
  static Varying of_links(const Shard& shard, const AgentSets& sets, Key key, double usual,
                          const std::vector<double>& of_graph, bool inward = false) {
    Varying made{usual, of_graph};
    if (!is_given(sets, key)) return made;
    made.each.resize(shard.neighbours.size(), usual);
    for (Index slot = 0; slot < shard.size(); ++slot) {
      for (Index link = shard.offsets[slot]; link < shard.offsets[slot + 1]; ++link) {
        const AgentSet& set = shard.membership.set_of(inward ? shard.neighbours[link] : slot, sets);
        made.each[link] = (set.*key).value_or(made.each[link]);
      }
    }
    return made;
  }

  static bool is_given(const AgentSets& sets, Key key) {
    return std::ranges::any_of(sets, [key](const AgentSet& set) { return (set.*key).has_value(); });
  }
};

}  // namespace qdgd
