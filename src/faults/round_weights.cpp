#include "faults/round_weights.hpp"

namespace qdgd {

RoundWeights::RoundWeights(const Fates& fates, const HeldMessages* held,
                           const AlgorithmTraits& algorithm)
    : fates_(fates),
      held_(held),
      keeps_missing_(!algorithm.sends_increments),
      splits_(algorithm.weights == Weights::column_stochastic) {}

// A missing message is the agent's own row with the weight 0. What lies in the neighbour's row
// depends on the ranks, and would decide the sign of a sum that is zero.
LinkBlock RoundWeights::of(Index first, Index count) {
  const Turn& turn = fates_.turn();
  const Index start = turn.first(first);
  offsets_.resize(count + 1);
  own_weights_.resize(count);
  neighbours_.resize(turn.first(first + count) - start);
  weights_.resize(neighbours_.size());
  for (Index slot = first; slot < first + count; ++slot) {
    double own = turn.own_weight(slot);
    for (Index k = turn.first(slot); k < turn.first(slot + 1); ++k) {
      const Index link = turn.link(k);
      const bool withheld = splits_ && fates_.has(link, kDown);
      const bool present =
          held_ != nullptr ? held_->holds(link) && !withheld : fates_.has(link, kHeard);
      neighbours_[k - start] = held_ != nullptr ? link : present ? turn.neighbour(k) : slot;
      weights_[k - start] = present ? turn.weight(k) : 0;
      if (!present && keeps_missing_) own += withheld ? turn.weight_back(k) : turn.weight(k);
    }
    own_weights_[slot - first] = own;
    offsets_[slot - first + 1] = turn.first(slot + 1) - start;
  }
  return {offsets_.data(), neighbours_.data(), weights_.data(), own_weights_.data()};
}

}  // namespace qdgd
