// What the push methods share. Each agent keeps a numerator u and a mass y, and x = u / y. For a
// column-stochastic C, and with y starting at 1:
//   z = Q(u);  u <- u + (Cz - z);  y <- Cy
#pragma once

#include "qdgd/block.hpp"

namespace qdgd {

constexpr int kNumerator = 1;  // the state that holds u

inline void start_pushing(Block& block) {
  block.state(kNumerator) = block.x();
  block.scalar(0) = 1;
}

inline void push(Block& block) {
  block.publish(0, block.state(kNumerator));
  block.publish_scalar(0, block.scalar(0));
}

inline void derive_x(Block& block) {
  block.x() = block.state(kNumerator).colwise() / block.scalar(0).col(0);
}

inline void take_shares(Block& block) {
  block.add_pull(0, block.state(kNumerator));
  block.scalar(0) = block.mixed_scalar(0);
  derive_x(block);
}

}  // namespace qdgd
