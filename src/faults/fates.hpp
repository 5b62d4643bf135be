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
  kSent = 1,        // the agent sends on it,
  kLost = 2,        // and that never arrives,
  kDelivered = 4,   // or arrives in this round
  kOffered = 8,     // the neighbour sends on it,
  kMissed = 16,     // and that never arrives,
  kHeard = 32,      // or arrives in this round
  kDown = 64,       // it is in the round's graph, but both ends know that it carries nothing,
  kDeserted = 128,  // and the reason is that one of them is absent
};

// Draws a round's faults for a rank's agents. A link's random numbers depend on the seed, the
// replicate, the round and the ids of its two ends, so both ends find the same on any ranks.
class Fates {
 public:
  // `sets` must outlive it.
  Fates(const Shard& shard, const FaultSpec& spec, const AgentSets& sets,
        bool may_be_silenced = false);

  void reset();
  // Once for each exchange, in order. Nothing is sent unless it `communicates`.
  void draw(std::uint64_t seed, Index replicate, std::int64_t round, bool communicates,
            int exchange = 0);
  // After that: takes back the messages whose flag is 0. There is one for each link's way out,
  // and then one for each way in.
  void silence(std::span<const std::uint8_t> talks);

  const Turn& turn() const { return turn_; }
  // Selects the turn of any round. Call it only between rounds, since `turn()` changes with it.
  const Turn& turn_of(std::uint64_t seed, Index replicate, std::int64_t round) {
    turn_.select(seed, replicate, round);
    return turn_;
  }
  const Sleep& sleep() const { return sleep_; }
  // Whether every agent sends on all its links, in every round that communicates.
  bool sends_on_every_link() const {
    return turn_.is_whole() && !may_be_silenced_ && spec_.active == 1 && !sleep_.occurs();
  }
  std::int64_t count(Fate fate) const;  // how many links have it in this round
  // These are by the shard's links. A delay is in rounds, of a message that arrives. The lists of
  // delays and tries are empty in a run that has none.
  bool has(Index link, Fate fate) const { return (fates_[link] & fate) != 0; }
  std::span<const std::uint8_t> all() const { return fates_; }
  std::span<const std::uint16_t> delays_out() const { return delays_[kOut]; }
  std::span<const std::uint16_t> delays_in() const { return delays_[kIn]; }
  std::span<const std::uint32_t> all_tries() const { return tries_; }
  std::int64_t tries(Index link) const { return tries_.empty() ? 1 : tries_[link]; }

  void list_saved(std::vector<SavedRows>& saved);

 private:
  static constexpr Index kPiece = 384;  // entries of the turn that are drawn together

  enum Way { kOut, kIn };
  // Under `burst`, what became of the last message that was sent one way on a link.
  enum Last : std::uint8_t { kNone, kArrived, kWasLost };
  // Some of the turn's entries, with a fate for each.
  struct Piece {
    Index first;
    Index count;
    std::uint8_t* fates;
  };

  bool draws_losses() const { return spec_.loses() || spec_.burst > 0 || spec_.active < 1; }
  void list_ends();
  // A piece goes through these three in order. Each takes back some of what the last has allowed.
  void send(Piece piece) const;
  void lose(Piece piece, const RandomKey& key);
  void delay(Piece piece, const RandomKey& key);

  void mark_one_by_one(Piece piece, const RandomKey& key, std::uint8_t* marks);
  void count_tries(Index link, std::uint32_t word);
  void miss_late_sleepers(Piece piece) const;

  const Shard& shard_;
  FaultSpec spec_;
  bool may_be_silenced_;
  Turn turn_;
  Sleep sleep_;
  // The fate of a two-way link, at the agent's Sleep::State plus 4 times its neighbour's.
  std::array<std::uint8_t, 16> by_states_{};
  // The chance of a loss, by Way, then by Last, and then by link.
  std::array<std::array<Varying, 3>, 2> loss_after_;
  std::vector<std::uint8_t> fates_;
  // For each of the turn's entries, (the agent's id) 2^32 + (the neighbour's), if links are random.
  Buffer<std::uint64_t> ends_;
  std::vector<std::array<Last, 2>> lasts_;  // by link, and then by Way
  std::array<std::vector<std::uint16_t>, 2> delays_;
  std::vector<std::uint32_t> tries_;
};

}  // namespace qdgd
