#pragma once

#include <span>
#include <vector>

#include "faults/varying.hpp"
#include "network/fault_spec.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

// A random 32-bit word is below this with the given chance.
inline std::uint64_t threshold_of(double chance) {
  return static_cast<std::uint64_t>(chance * 0x1p32);
}

// The same as word < threshold_of(chance).
inline bool is_below(std::uint32_t word, double chance) { return word + 1.0 <= chance * 0x1p32; }

// Which of a rank's agents and its halo take part, in this round and those in which a late message
// may arrive. One that has not joined, or has left, is absent: it sleeps, and its neighbours know.
class Sleep {
 public:
  enum State : std::uint8_t { kAsleep, kAwake, kAbsent };

  Sleep(const Shard& shard, const FaultSpec& spec, const AgentSets& sets);

  bool occurs() const { return occurs_; }
  void draw(std::uint64_t seed, Index replicate, std::int64_t round);
  bool is_awake(Index slot) const { return !occurs_ || ahead_[0][slot] == kAwake; }
  // These two are only for a run in which it `occurs`. By slot, that many rounds from now:
  const State* states(int rounds = 0) const { return ahead_[rounds].data(); }
  // Those of these slots that are not awake.
  std::span<const std::uint32_t> sleepers(Index first, Index count) const {
    return {&sleepers_[before_[first]], before_[first + count] - before_[first]};
  }

 private:
  void draw_one(std::uint64_t seed, std::int64_t round, std::vector<State>& states) const;

  const Shard& shard_;
  const AgentSets& sets_;
  bool sleeps_;
  bool occurs_;
  Varying awake_;
  std::vector<std::uint32_t> transients_;  // the slots that join late or leave
  std::vector<std::vector<State>> ahead_;
  std::vector<std::uint32_t> sleepers_;
  std::vector<std::uint32_t>
      before_;  // for each slot and the end, how many sleepers come before it
  Index replicate_ = -1;
  std::int64_t round_ = 0;
};

}  // namespace qdgd
