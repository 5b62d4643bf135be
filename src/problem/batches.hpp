#pragma once

#include "base/memory.hpp"
#include "base/random.hpp"
#include "problem/agent_data.hpp"

namespace qdgd {

// Draws the rows of each agent's batch, for a block of agents at once.
class Batches {
 public:
  Batches(Index batch, Index most_rows, Index most_agents);

  // Sets the block's batch, which is valid until the next call.
  void draw(const RandomKey& key, AgentData& block);

 private:
  Index batch_;
  SubsetSampler sampler_;
  Matrix words_;  // the first words of each agent's stream, times 2^-32
  Buffer<Index> picks_;
};

}  // namespace qdgd
