#include "base/unordered_sums.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace qdgd {
namespace {

constexpr std::int64_t kNotFinite = 1000;  // above every real place
constexpr int kLowestPower = -1075;        // of place 0

}  // namespace

void UnorderedSums::raise(Index sum, std::int64_t top) {
  std::int64_t* digits = &digits_[sum * kPlaces];
  const std::int64_t shift = top - tops_[sum];
  for (Index i = kPlaces - 1; i >= 0; --i) digits[i] = i >= shift ? digits[i - shift] : 0;
  tops_[sum] = top;
}

void UnorderedSums::add(Index sum, double term) {
  const auto bits = std::bit_cast<std::uint64_t>(term);
  const auto exponent = static_cast<std::int64_t>(bits >> 52 & 0x7ff);
  if (exponent == 0x7ff) return raise(sum, kNotFinite);
  const std::uint64_t fraction = bits & ((1ULL << 52) - 1);
  const std::uint64_t mantissa = exponent > 0 ? fraction | 1ULL << 52 : fraction << 1;
  const std::int64_t leading = (exponent + 52) / 32;
  if (leading > tops_[sum]) raise(sum, leading);

  // The term as a 128-bit number whose four digits are the sum's four places.
  const std::int64_t shift = exponent - 32 * (tops_[sum] - kPlaces + 1);
  if (shift <= -53) return;
  const __uint128_t window = shift >= 0 ? __uint128_t{mantissa} << shift : mantissa >> -shift;
  const std::int64_t sign = 1 - 2 * static_cast<std::int64_t>(bits >> 63);
  for (Index i = 0; i < kPlaces; ++i) {
    digits_[sum * kPlaces + i] += sign * static_cast<std::uint32_t>(window >> (96 - 32 * i));
  }
}

void UnorderedSums::add(ConstRows terms) {
  for (Index i = 0; i < terms.count(); ++i) {
    for (Index j = 0; j < terms.width(); ++j) add(j, terms[i][j]);
  }
}

void UnorderedSums::finish(Collective& ranks, std::span<double> totals) {
  agreed_tops_ = tops_;
  ranks.max(agreed_tops_);
  for (Index sum = 0; sum < std::ssize(tops_); ++sum) raise(sum, agreed_tops_[sum]);
  ranks.sum(digits_);
  for (Index sum = 0; sum < std::ssize(tops_); ++sum) {
    const std::int64_t* digits = &digits_[sum * kPlaces];
    const __int128_t high = __int128_t{digits[0]} * (1LL << 32) + digits[1];
    const __int128_t low = __int128_t{digits[2]} * (1LL << 32) + digits[3];
    const double total = static_cast<double>(high + (low >> 64)) * 0x1p64 +
                         static_cast<double>(static_cast<std::uint64_t>(low));
    // A small total is converted whole: its two halves could cancel.
    const bool small = std::abs(total) < 0x1p120;
    const auto whole = static_cast<__int128_t>((static_cast<__uint128_t>(high) << 64) + low);
    const int power = static_cast<int>(32 * (tops_[sum] - kPlaces + 1)) + kLowestPower;
    totals[sum] = tops_[sum] == kNotFinite
                      ? std::numeric_limits<double>::quiet_NaN()
                      : std::ldexp(small ? static_cast<double>(whole) : total, power);
  }
  std::fill(tops_.begin(), tops_.end(), 0);
  std::fill(digits_.begin(), digits_.end(), 0);
}

}  // namespace qdgd
