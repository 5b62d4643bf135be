#pragma once

#include <vector>

#include "base/memory.hpp"
#include "kernels/kernels.hpp"
#include "qdgd/block.hpp"
#include "qdgd/quantizer.hpp"

namespace qdgd {

// Prefetching the neighbours' rows pays only where all rows together outgrow the cache.
inline LinkBlock prefetching_if_large(LinkBlock links, std::size_t bytes) {
  constexpr std::size_t kCachedBytes = 8 << 20;
  if (bytes <= kCachedBytes) links.lookahead = 0;
  return links;
}

// This round's z of one message, for a rank's agents and its halo, and the sums Wz. Where z is
// mostly zero it is kept as lists of its other coordinates. The sums have the same bits either way.
class Inbox {
 public:
  static bool stays_sparse(const MessageFormat& format, Index dimension);

  Inbox(Index slots, const MessageFormat& format, Index dimension, Index block);

  bool is_sparse() const { return nonzeros_ > 0; }
  // Dequantizes the messages of the slots from `first` on.
  void put(Index first, Quantizer& quantizer, const Messages& messages, const Draws& draws);

  // These four are as in Stream.
  void read(Index first, Rows z) const;
  ConstRows values(Index first, Index count);
  void mix(const LinkBlock& links, ConstRows own, Rows sums);
  // It takes time in proportion to the nonzeros, and is only for a sparse inbox.
  void add(Index first, const LinkBlock& links, Block::Term term, double factor, Rows target);

 private:
  void add_slot(Index slot, double factor, double* sum) const;
  void add_neighbours(const LinkBlock& links, Index i, double* sum) const;

  Index nonzeros_;                    // a slot; 0 if dense
  Matrix z_;                          // by slot: whole, or the nonzeros
  std::vector<std::int32_t> places_;  // of the nonzeros
  Matrix listed_;                     // a block's places, as the quantizer gives them
  Matrix own_;
  Matrix zeros_;  // all 0 between calls
};

}  // namespace qdgd
