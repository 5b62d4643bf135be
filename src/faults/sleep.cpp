#include "faults/sleep.hpp"

#include <algorithm>
#include <array>

#include "base/random.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

Sleep::Sleep(const Shard& shard, double awake, int rounds_ahead)
    : shard_(shard),
      occurs_(awake < 1),
      threshold_(threshold_of(awake)),
      awake_(occurs_ ? rounds_ahead + 1 : 0, std::vector<std::uint8_t>(shard.slots())) {}

void Sleep::draw_one(const RandomKey& key, std::vector<std::uint8_t>& awake) const {
  constexpr Index kPiece = 192;
  std::array<std::uint64_t, kPiece> counters{};
  std::array<std::uint32_t, 4 * kPiece> words{};
  for (Index first = 0; first < shard_.slots(); first += kPiece) {
    const Index count = std::min(kPiece, shard_.slots() - first);
    for (Index i = 0; i < count; ++i) counters[i] = std::uint64_t{shard_.id(first + i)} << 32;
    kernels().random_words(key, counters.data(), count, words.data());
    for (Index i = 0; i < count; ++i) awake[first + i] = words[4 * i] < threshold_ ? 1 : 0;
  }
}

void Sleep::draw(std::uint64_t seed, Index replicate, std::int64_t round) {
  if (!occurs_) return;
  const std::int64_t last = round + std::ssize(awake_) - 1;
  const bool follows = replicate == replicate_ && round == round_ + 1;
  for (std::int64_t next = follows ? last : round; next <= last; ++next)
    draw_one(random_key(seed, Purpose::sleep, replicate, next), awake_[next % awake_.size()]);
  replicate_ = replicate;
  round_ = round;
  now_ = awake_[round % awake_.size()].data();
}

}  // namespace qdgd
