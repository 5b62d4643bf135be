#pragma once

#include <vector>

#include "kernels/kernels.hpp"
#include "network/shard.hpp"

namespace qdgd {

// A shard's links in short. On a ring, a torus or a grid, most agents have the links of the agent
// before them, moved on by one slot. A run of such agents is mixed as one long row, and its links
// are read once. The table is empty if the runs are too short to pay.
class RunTable {
 public:
  explicit RunTable(const Shard& shard);

  // The runs of a block of agents, or none if they are short there.
  LinkRuns block(Index first, Index count) const;

 private:
  Index run_of(Index slot) const;

  std::vector<Index> starts_;
  std::vector<Index> offsets_;
  std::vector<std::uint32_t> neighbours_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
  std::vector<std::uint32_t> index_;  // the run of every kIndexStep-th slot
};

}  // namespace qdgd
