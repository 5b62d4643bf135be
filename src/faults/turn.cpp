#include "faults/turn.hpp"

#include <algorithm>
#include <utility>

namespace qdgd {

Turn::Turn(const Shard& shard)
    : shard_(shard),
      whole_(!shard.has_uses()),
      view_{shard.offsets.data(), shard.neighbours.data(), shard.weights.data(),
            shard.own_weights.data()} {
  slots_.resize(whole_ ? shard.neighbours.size() : 0);
  for (Index slot = 0; whole_ && slot < shard.size(); ++slot)
    std::fill(slots_.begin() + first(slot), slots_.begin() + first(slot + 1), slot);
  select(0, 0, 0);
}

void Turn::add_uses(Index slot) {
  const LinkUse* end = shard_.uses.data() + shard_.use_offsets[slot + 1];
  const LinkUse* use =
      std::partition_point(shard_.uses.data() + shard_.use_offsets[slot], end,
                           [&](const LinkUse& one) { return one.turn < selected_; });
  double given = 0;
  for (; use != end && use->turn == selected_; ++use) {
    links_.push_back(shard_.offsets[slot] + use->link);
    slots_.push_back(slot);
    neighbours_.push_back(shard_.neighbours[links_.back()]);
    weights_.push_back(use->weight);
    uses_.push_back(use);
    given += use->weight_back;
  }
  own_weights_.push_back(1 - given);
  offsets_.push_back(std::ssize(links_));
}

void Turn::select(std::uint64_t seed, Index replicate, std::int64_t round) {
  if (whole_) return;
  const Index turn = TurnOrder{shard_.turns, shard_.random_order}.of(seed, replicate, round);
  if (std::exchange(selected_, turn) == turn) return;
  offsets_.assign(1, 0);
  slots_.clear();
  neighbours_.clear();
  weights_.clear();
  own_weights_.clear();
  links_.clear();
  uses_.clear();
  for (Index slot = 0; slot < shard_.size(); ++slot) add_uses(slot);
  view_ = {offsets_.data(), neighbours_.data(), weights_.data(), own_weights_.data()};
}

}  // namespace qdgd
