#pragma once

#include <algorithm>
#include <vector>

#include "kernels/kernels.hpp"
#include "network/shard.hpp"

namespace qdgd {

// The links that a rank's agents have in one round's graph, before any fault. Slot s has the
// entries first(s) up to first(s + 1).
class Turn {
 public:
  explicit Turn(const Shard& shard);
  Turn(Turn&&) = delete;

  void select(std::uint64_t seed, Index replicate, std::int64_t round);

  Index first(Index slot) const { return view_.offsets[slot]; }
  Index slot(Index k) const { return slots_[k]; }  // the slot that has entry k
  Index neighbour(Index k) const { return view_.neighbours[k]; }
  double weight(Index k) const { return view_.weights[k]; }
  Index link(Index k) const { return whole_ ? k : links_[k]; }  // its place in the shard
  double weight_back(Index k) const { return whole_ ? weight(k) : uses_[k]->weight_back; }
  bool hears(Index k) const { return whole_ || uses_[k]->hears; }
  bool sends(Index k) const { return whole_ || uses_[k]->sends; }
  const std::uint32_t* slots() const { return slots_.data(); }
  Index size() const { return first(shard_.size()); }
  const LinkBlock& entries() const { return view_; }
  bool is_whole() const { return whole_; }

  // Copies a value for each of these entries to its link's place.
  template <class T>
  void put(Index first, Index count, const T* values, T* by_link) const {
    if (whole_) std::copy_n(values, count, by_link + first);
    for (Index k = 0; !whole_ && k < count; ++k) by_link[links_[first + k]] = values[k];
  }

 private:
  void add_uses(Index slot);

  const Shard& shard_;
  bool whole_;  // every link is used both ways in every round, so the shard's own lists serve
  Index selected_ = -1;
  LinkBlock view_;
  std::vector<Index> offsets_;
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> neighbours_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
  std::vector<Index> links_;
  std::vector<const LinkUse*> uses_;
};

}  // namespace qdgd
