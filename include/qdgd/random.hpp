#pragma once

#include <array>
#include <cstdint>

#include "qdgd/rows.hpp"

namespace qdgd {

// What a stream of random numbers is a function of, beside the agent.
struct RandomKey {
  std::uint64_t seed = 0;
  std::uint32_t stream = 0;  // purpose, message and replicate
  std::uint32_t round = 0;
};

// One agent's Philox4x32-10 stream. It is the same on whichever rank the agent lives.
class Random {
 public:
  Random(const RandomKey& key, AgentId agent) : key_(key), agent_(agent) {}

  std::uint32_t bits() {
    if (used_ == words_.size()) refill();
    return words_[used_++];
  }
  double uniform();                          // on [0, 1)
  double normal();                           // N(0, 1)
  std::uint64_t below(std::uint64_t bound);  // uniform on 0, ..., bound - 1

 private:
  void refill();

  RandomKey key_;
  AgentId agent_;
  std::uint32_t block_ = 0;
  std::array<std::uint32_t, 4> words_{};
  std::size_t used_ = 4;
  double spare_normal_ = 0;
  bool has_spare_ = false;
};

}  // namespace qdgd
