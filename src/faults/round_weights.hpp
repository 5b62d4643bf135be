#pragma once

#include <vector>

#include "faults/held_messages.hpp"
#include "qdgd/algorithm.hpp"

namespace qdgd {

// The weights that a block's agents mix with, given what has reached them.
class RoundWeights {
 public:
  // With `held`, the neighbours that it gives are the rows of that, and not slots.
  RoundWeights(const Fates& fates, const HeldMessages* held, const AlgorithmTraits& algorithm);

  // Valid until the next call.
  LinkBlock of(Index first, Index count);

 private:
  const Fates& fates_;
  const HeldMessages* held_;
  bool keeps_missing_;  // the weight of a missing message goes to the agent's own term
  bool splits_;         // the agent keeps the share that it would have sent on a link that is down
  std::vector<Index> offsets_;
  std::vector<std::uint32_t> neighbours_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
};

}  // namespace qdgd
