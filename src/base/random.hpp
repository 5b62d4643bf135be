#pragma once

#include <bit>
#include <utility>
#include <vector>

#include "base/heartbeat.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

// Stored results depend on these numbers: append only.
enum class Purpose : std::uint32_t {
  quantizer,
  batch,
  graph,
  data,
  shared_data,
  split,
  start,
  probe,
  user_data,
  holdout,
  gradient_noise,
  model_start,
  shared_round,
  link_quantizer,
  link_faults,
  sleep,
  stragglers,
  validation,
  scored_agents,
  agent_round,
  agent_sets,
  attack,
  turn,
};

// The counter has no room left for a batch's or an exchange's number, so that changes the seed.
inline std::uint64_t nth_seed(std::uint64_t seed, int number) {
  return seed + 0x9E3779B97F4A7C15 * static_cast<std::uint64_t>(number);
}

inline RandomKey random_key(std::uint64_t seed, Purpose purpose, std::int64_t replicate = 0,
                            std::int64_t round = 0, int message = 0) {
  const auto stream = static_cast<std::uint32_t>(purpose) << 24 |
                      static_cast<std::uint32_t>(message) << 20 |
                      static_cast<std::uint32_t>(replicate);
  return {seed, stream, static_cast<std::uint32_t>(round)};
}

inline RandomKey with_purpose(RandomKey key, Purpose purpose) {
  key.stream = static_cast<std::uint32_t>(purpose) << 24 | (key.stream & 0xffffff);
  return key;
}

// Words 4 block to 4 block + 3 of the agent's stream.
std::array<std::uint32_t, 4> random_block(const RandomKey& key, AgentId agent, std::uint32_t block);

// Uniform on 0, ..., bound - 1, by rejection, from any source of 32-bit words.
template <class Words>
std::uint64_t draw_below(std::uint64_t bound, Words& words) {
  if (bound <= 1) return 0;
  const std::uint64_t mask = ~std::uint64_t{0} >> std::countl_zero(bound - 1);
  for (;;) {
    std::uint64_t value = words.bits();
    if (mask >> 32 != 0) value = value << 32 | words.bits();
    if ((value & mask) < bound) return value & mask;
  }
}

template <class T>
void shuffle(std::vector<T>& items, Random& random) {
  Pulse pulse;
  for (std::size_t left = items.size(); left > 1; --left, pulse(4)) {
    std::swap(items[left - 1], items[random.below(left)]);
  }
}

void fill_normal(std::span<double> values, Random& random);

// Draws subsets in time proportional to their size (Floyd's algorithm).
class SubsetSampler {
 public:
  explicit SubsetSampler(Index largest_population = 0) : taken_(largest_population) {}
  // Fills `picks` with distinct numbers below `population`.
  template <class Words>
  void draw(Index population, Words& words, std::span<Index> picks) {
    Index top = population - std::ssize(picks);
    for (Index& pick : picks) {
      const auto drawn = static_cast<Index>(draw_below(top + 1, words));
      pick = taken_[drawn] != 0 ? top : drawn;
      taken_[pick] = 1;
      ++top;
    }
    for (const Index pick : picks) taken_[pick] = 0;
  }

 private:
  std::vector<std::uint8_t> taken_;  // all 0 between calls
};

}  // namespace qdgd
