#pragma once

#include <utility>
#include <vector>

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
};

inline RandomKey random_key(std::uint64_t seed, Purpose purpose, std::int64_t replicate = 0,
                            std::int64_t round = 0, int message = 0) {
  const auto stream = static_cast<std::uint32_t>(purpose) << 24 |
                      static_cast<std::uint32_t>(message) << 20 |
                      static_cast<std::uint32_t>(replicate);
  return {seed, stream, static_cast<std::uint32_t>(round)};
}

template <class T>
void shuffle(std::vector<T>& items, Random& random) {
  for (std::size_t left = items.size(); left > 1; --left) {
    std::swap(items[left - 1], items[random.below(left)]);
  }
}

void fill_normal(std::span<double> values, Random& random);

// Draws subsets in time proportional to their size (Floyd's algorithm).
class SubsetSampler {
 public:
  explicit SubsetSampler(Index largest_population = 0) : taken_(largest_population) {}
  // Fills `picks` with distinct numbers below `population`.
  void draw(Index population, Random& random, std::span<Index> picks);

 private:
  std::vector<bool> taken_;  // all false between calls
};

}  // namespace qdgd
