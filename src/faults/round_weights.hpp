#pragma once

#include <vector>

#include "faults/held_messages.hpp"
#include "qdgd/algorithm.hpp"

namespace qdgd {

// The weights that a block's agents mix with, given what has reached them.
class RoundWeights {
 public:
  RoundWeights(const Fates& fates, const AlgorithmTraits& algorithm);

  // Valid until the next call. If `held` is not null, the neighbours are the rows of its
  // pools, and not slots.
  LinkBlock of(Index first, Index count, const HeldMessages* held);

 private:
  // Puts the entries that `is_missing` at the start of `missing_`, and returns how many they are.
  template <class Test>
  Index list_missing(Index start, Index end, Test is_missing);

  const Fates& fates_;
  bool keeps_missing_;  // the weight of a missing message goes to the agent's own term
  bool splits_;         // the agent keeps the share that it would have sent on a link that is down
  std::vector<Index> offsets_;
  std::vector<std::uint32_t> neighbours_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
  std::vector<Index> missing_;
};

}  // namespace qdgd
