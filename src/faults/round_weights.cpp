#include "faults/round_weights.hpp"

#include <algorithm>
#include <span>

namespace qdgd {

RoundWeights::RoundWeights(const Fates& fates, const AlgorithmTraits& algorithm)
    : fates_(fates),
      keeps_missing_(!algorithm.sends_increments),
      splits_(algorithm.weights == Weights::column_stochastic) {}

// The loop does not branch on the faults, which are random and so cannot be predicted.
template <class Test>
Index RoundWeights::list_missing(Index start, Index end, Test is_missing) {
  if (end - start > std::ssize(missing_)) missing_.resize(end - start);
  Index* next = missing_.data();
#pragma GCC unroll 4
  for (Index k = start; k < end; ++k) {
    *next = k;
    next += is_missing(k) ? 1 : 0;
  }
  return next - missing_.data();
}

// The turn's links are copied, and those whose message is missing are then changed. Such a link
// gets the weight 0, and points at the agent's own row: what is left in the neighbour's row depends
// on the ranks, and 0 times it would decide the sign of a sum that is zero.
LinkBlock RoundWeights::of(Index first, Index count, const HeldMessages* held) {
  const Turn& turn = fates_.turn();
  const LinkBlock& all = turn.entries();
  const Index start = turn.first(first);
  const Index end = turn.first(first + count);
  offsets_.resize(count + 1);
  std::transform(all.offsets + first, all.offsets + first + count + 1, offsets_.begin(),
                 [start](Index offset) { return offset - start; });
  // Held messages lie in several rounds' rows, in no order that the processor could foresee.
  constexpr Index kLookahead = 64;
  const Index lookahead =
      held != nullptr && turn.is_whole() ? std::min(kLookahead, turn.size() - end) : 0;
  const std::uint32_t* rows = held != nullptr && turn.is_whole() ? held->rows() : all.neighbours;
  neighbours_.assign(rows + start, rows + end + lookahead);
  weights_.assign(all.weights + start, all.weights + end);
  own_weights_.assign(all.own_weights + first, all.own_weights + first + count);
  for (Index k = start; held != nullptr && !turn.is_whole() && k < end; ++k)
    neighbours_[k - start] = held->rows()[turn.link(k)];

  const auto withheld = [&](Index k) { return splits_ && fates_.has(turn.link(k), kDown); };
  const Index missing =
      held != nullptr
          ? list_missing(
                start, end,
                [&](Index k) { return !held->stands_in(turn.link(k), fates_) || withheld(k); })
          : list_missing(start, end, [&](Index k) { return !fates_.has(turn.link(k), kHeard); });
  for (const Index k : std::span(missing_).first(missing)) {
    const Index slot = turn.slot(k);
    weights_[k - start] = 0;
    if (held == nullptr) neighbours_[k - start] = slot;
    if (keeps_missing_)
      own_weights_[slot - first] += withheld(k) ? turn.weight_back(k) : turn.weight(k);
  }
  return {offsets_.data(), neighbours_.data(), weights_.data(), own_weights_.data(), lookahead};
}

}  // namespace qdgd
