#pragma once

#include <vector>

#include "network/shard.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

// A random 32-bit word is below this with the given chance.
inline std::uint64_t threshold_of(double chance) {
  return static_cast<std::uint64_t>(chance * 0x1p32);
}

// Which of a rank's agents and its halo are awake, in this round and the few that follow.
class Sleep {
 public:
  Sleep(const Shard& shard, double awake, int rounds_ahead);

  bool occurs() const { return occurs_; }
  void draw(std::uint64_t seed, Index replicate, std::int64_t round);
  bool is_awake(Index slot) const { return !occurs_ || now_[slot] != 0; }
  bool will_be_awake(Index slot, int rounds) const {
    return !occurs_ || awake_[(round_ + rounds) % awake_.size()][slot] != 0;
  }

 private:
  void draw_one(const RandomKey& key, std::vector<std::uint8_t>& awake) const;

  const Shard& shard_;
  bool occurs_;
  std::uint64_t threshold_;
  std::vector<std::vector<std::uint8_t>> awake_;  // round r is at r mod the size
  const std::uint8_t* now_ = nullptr;
  Index replicate_ = -1;
  std::int64_t round_ = 0;
};

}  // namespace qdgd
