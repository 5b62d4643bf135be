#include "faults/sleep.hpp"

#include <algorithm>
#include <array>

#include "base/random.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

Sleep::Sleep(const Shard& shard, const FaultSpec& spec, const AgentSets& sets)
    : shard_(shard),
      sets_(sets),
      sleeps_(spec.sleeps()),
      occurs_(sleeps_ || spec.has_absences()),
      awake_(Varying::of_agents(shard, sets, &AgentSet::awake, spec.awake)),
      ahead_(occurs_ ? spec.delay + 1 : 0, std::vector(occurs_ ? shard.slots() : 0, kAwake)),
      sleepers_(occurs_ ? shard.size() + 1 : 0),
      before_(sleepers_.size()) {
  for (Index slot = 0; spec.has_absences() && slot < shard.slots(); ++slot) {
    const AgentSet& set = shard.membership.set_of(slot, sets);
    if (set.joins > 0 || set.ever_leaves()) transients_.push_back(slot);
  }
}

void Sleep::draw_one(std::uint64_t seed, std::int64_t round, std::vector<State>& states) const {
  constexpr Index kPiece = 192;
  const RandomKey key = random_key(seed, Purpose::sleep, replicate_, round);
  std::array<std::uint64_t, kPiece> counters;
  std::array<std::uint32_t, 4 * kPiece> words;
  for (Index first = 0; sleeps_ && first < shard_.slots(); first += kPiece) {
    const Index count = std::min(kPiece, shard_.slots() - first);
    for (Index i = 0; i < count; ++i) counters[i] = std::uint64_t{shard_.id(first + i)} << 32;
    kernels().random_words(key, counters.data(), count, words.data());
    State* drawn = &states[first];
    for (Index i = 0; i < count; ++i)
      drawn[i] = is_below(words[4 * i], awake_[first + i]) ? kAwake : kAsleep;
  }
  for (const std::uint32_t slot : transients_) {
    const bool present = shard_.membership.set_of(slot, sets_).is_present(round);
    states[slot] = !present ? kAbsent : sleeps_ ? states[slot] : kAwake;
  }
}

void Sleep::draw(std::uint64_t seed, Index replicate, std::int64_t round) {
  if (!occurs_) return;
  const bool follows = replicate == replicate_ && round == round_ + 1;
  replicate_ = replicate;
  round_ = round;
  std::rotate(ahead_.begin(), ahead_.begin() + 1, ahead_.end());
  for (Index k = follows ? std::ssize(ahead_) - 1 : 0; k < std::ssize(ahead_); ++k)
    draw_one(seed, round + k, ahead_[k]);
  const State* now = states();
  std::uint32_t count = 0;
  for (Index slot = 0, size = shard_.size(); slot < size; ++slot) {
    sleepers_[count] = slot;
    before_[slot + 1] = count += now[slot] != kAwake ? 1 : 0;
  }
}

}  // namespace qdgd
