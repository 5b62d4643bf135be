#pragma once

#include <algorithm>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

// Some of the network's agents, as one rank sees them.
struct AgentSubset {
  Index agents = 0;             // on all ranks
  std::vector<Index> left_out;  // this rank's slots that are not in it, in ascending order

  bool has(Index slot) const { return !std::binary_search(left_out.begin(), left_out.end(), slot); }

  // Calls visit(first, count) for each run of its slots among those given.
  template <class Visit>
  void for_each_run(Index first, Index count, Visit visit) const {
    const Index end = first + count;
    for (auto gap = std::lower_bound(left_out.begin(), left_out.end(), first); first < end; ++gap) {
      const Index stop = gap != left_out.end() ? std::min(*gap, end) : end;
      if (first < stop) visit(first, stop - first);
      if (stop == end) return;
      first = stop + 1;
    }
  }
  // The same with the rows of the slots from `first` on: visit(rows).
  template <class Visit>
  void for_each_part(Index first, ConstRows rows, Visit visit) const {
    for_each_run(first, rows.count(),
                 [&](Index slot, Index count) { visit(rows.slice(slot - first, count)); });
  }
};

}  // namespace qdgd
