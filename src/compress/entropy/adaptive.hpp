#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include "compress/entropy/range_coder.hpp"

// Codes for a RangeEncoder or a RangeDecoder that learn their chances as they go. What they learn
// is kept in doubles of the sender's memory, which start at 0.
namespace qdgd {

// After t values of which k were true, the chance of `true` is (k + 1/2) / (t + 1). From the 127th
// on the old ones fade. The state is t, and below it the chance in 24 bits with the top one
// flipped.
template <class Coder>
inline bool code_bit(Coder& coder, double& state, bool value) {
  constexpr std::int64_t kOne = 1 << 24;
  constexpr std::int64_t kRarest = kOne >> 12;
  static constexpr auto kRates = [] {
    std::array<std::int32_t, 128> rates{};
    for (int t = 0; t < 128; ++t) rates[t] = (1 << 16) / (t + 2);
    return rates;
  }();
  const auto packed = static_cast<std::int64_t>(state);
  const std::int64_t seen = packed >> 24 & 127;
  std::int64_t chance = std::clamp((packed & (kOne - 1)) ^ kOne / 2, kRarest, kOne - kRarest);
  value = coder.bit(value, chance << (kChanceBits - 24));
  chance += ((value ? kOne - 1 : 0) - chance) * kRates[seen] >> 16;
  state = static_cast<double>(std::min<std::int64_t>(seen + 1, 127) << 24 | (chance ^ kOne / 2));
  return value;
}

// The value plus one in Elias gamma code, which learns nothing. For a value below 2^62.
template <class Coder>
std::int64_t code_gamma(Coder& coder, std::int64_t value) {
  const auto code = static_cast<std::uint64_t>(value) + 1;
  int below = 0;
  while (below < 61 && coder.raw(below + 1 < width_of(code) ? 1 : 0, 1) != 0) ++below;
  return static_cast<std::int64_t>((std::uint64_t{1} << below | coder.raw(code, below)) - 1);
}

// A whole number that is mostly near 0: whether it is 0, its sign, and then "is it larger still?".
constexpr Index kSmallStates = 6;

template <class Coder>
std::int64_t code_small(Coder& coder, double* states, std::int64_t value) {
  constexpr std::int64_t kAsked = 8;
  if (!code_bit(coder, states[0], value != 0)) return 0;
  const bool negative = code_bit(coder, states[1], value < 0);
  std::int64_t size = 1;
  while (size < kAsked &&
         code_bit(coder, states[std::min(size + 1, kSmallStates - 1)], std::abs(value) > size))
    ++size;
  if (size == kAsked) size += code_gamma(coder, std::abs(value) - kAsked);
  return negative ? -size : size;
}

}  // namespace qdgd
