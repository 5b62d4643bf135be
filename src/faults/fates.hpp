#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "faults/sleep.hpp"
#include "faults/turn.hpp"
#include "network/fault_spec.hpp"
#include "parallel/row_access.hpp"

namespace qdgd {

// What happens on a link in a round, as its agent sees it: a set of these.
enum Fate : std::uint8_t {
  kSent = 1,       // the agent sends on it,
  kLost = 2,       // and that never arrives,
  kDelivered = 4,  // or arrives in this round
  kOffered = 8,    // the neighbour sends on it,
  kMissed = 16,    // and that never arrives,
  kHeard = 32,     // or arrives in this round
  kDown = 64,      // it is in the round's graph, but not active
};

// Draws a round's faults for a rank's agents. A link's random numbers depend on the seed, the
// replicate, the round and the ids of its two ends, so both ends find the same on any ranks.
class Fates {
 public:
  Fates(const Shard& shard, const FaultSpec& spec, bool may_be_silenced = false);

  void reset();
  // Once for each exchange, in order. Nothing is sent unless it `communicates`.
  void draw(std::uint64_t seed, Index replicate, std::int64_t round, bool communicates,
            int exchange = 0);
  // After that: takes back the messages whose flag is 0. There is one for each link's way out,
  // and then one for each way in.
  void silence(std::span<const std::uint8_t> talks);

  const Turn& turn() const { return turn_; }
  // Selects the turn of any round. Call it only between rounds, since `turn()` changes with it.
  const Turn& turn_of(std::int64_t round) {
    turn_.select(round);
    return turn_;
  }
  const Sleep& sleep() const { return sleep_; }
  // Whether every agent sends on all its links, in every round that communicates.
  bool sends_on_every_link() const {
    return turn_.is_whole() && !may_be_silenced_ && spec_.active == 1 && !sleep_.occurs();
  }
  std::int64_t count(Fate fate) const;  // how many links have it in this round
  // These are by the shard's links. A delay is in rounds, of a message that arrives.
  bool has(Index link, Fate fate) const { return (fates_[link] & fate) != 0; }
  int delay_out(Index link) const { return delays_.empty() ? 0 : delays_[link][kOut]; }
  int delay_in(Index link) const { return delays_.empty() ? 0 : delays_[link][kIn]; }
  std::int64_t tries(Index link) const { return tries_.empty() ? 1 : tries_[link]; }

  void list_saved(std::vector<SavedRows>& saved);

 private:
  enum Way { kOut, kIn };
  // Under `burst`, what became of the last message that was sent one way on a link.
  enum Last : std::uint8_t { kNone, kArrived, kWasLost };

  void draw_memoryless(const RandomKey& losses);
  void draw_slots(const RandomKey& losses, const RandomKey& delays, Index first, Index end);
  std::uint8_t draw_link(Index slot, Index entry, Index drawn);
  // The fate of a message that is sent, as kSent with kLost, kDelivered or neither.
  std::uint8_t pass(Index link, Way way, Index word, Index receiver);
  std::uint32_t count_tries(std::uint32_t word, Last last) const;

  const Shard& shard_;
  FaultSpec spec_;
  bool may_be_silenced_;
  Turn turn_;
  Sleep sleep_;
  std::array<double, 3> loss_after_;  // by Last
  std::array<std::uint64_t, 3> thresholds_{};
  std::uint64_t active_threshold_;
  std::vector<std::uint8_t> fates_;
  // For each link, (the agent's id) 2^32 + (the neighbour's). Empty unless every fate follows from
  // the link's random words alone, so that `draw_memoryless` can be used.
  Buffer<std::uint64_t> ends_;
  std::vector<std::array<Last, 2>> lasts_;  // by link, and then by Way
  std::vector<std::array<std::uint16_t, 2>> delays_;
  std::vector<std::uint32_t> tries_;
  // Room for the links that one `draw_slots` takes, with four words each. Word 0 is for the message
  // from the lower id to the higher, word 1 for the one back, and word 2 for whether it is active.
  std::vector<std::uint64_t> counters_;
  std::vector<std::uint32_t> loss_words_;
  std::vector<std::uint32_t> delay_words_;
};

}  // namespace qdgd
