#include "numerics/unordered_sums.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

constexpr std::int64_t kNotFinite = 1000;  // above every real place
constexpr int kLowestPower = -1075;        // of place 0
constexpr std::int64_t kLowestTop = 2;     // the first whose scale is a finite double

std::int64_t exponent_of(double term) {
  return static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(term) >> 52 & 0x7ff);
}

std::int64_t leading_place(double term) {
  return exponent_of(term) == 0x7ff ? kNotFinite : (exponent_of(term) + 52) / 32;
}

double scale_of(std::int64_t top) {
  return top == kNotFinite ? 0 : std::bit_cast<double>((1023 - kLowestPower - 32 * top) << 52);
}

}  // namespace

void UnorderedSums::resize(Index count) {
  tops_.resize(count, kLowestTop);
  scales_.resize(count, scale_of(kLowestTop));
  digits_.resize(count * kDigits);
}

void UnorderedSums::raise(Index sum, std::int64_t top) {
  if (top <= tops_[sum]) return;
  std::int64_t* digits = &digits_[sum * kDigits];
  const std::int64_t shift = top - tops_[sum];
  for (Index i = kDigits - 1; i >= 0; --i) digits[i] = i >= shift ? digits[i - shift] : 0;
  tops_[sum] = top;
  scales_[sum] = scale_of(top);
}

void UnorderedSums::add(Index sum, double term) {
  raise(sum, leading_place(term));
  const auto bits = std::bit_cast<std::uint64_t>(term);
  const std::int64_t exponent = exponent_of(term);
  const std::uint64_t fraction = bits & ((1ULL << 52) - 1);
  const std::uint64_t mantissa = exponent > 0 ? fraction | 1ULL << 52 : fraction << 1;

  // The term as a 128-bit number whose four digits are the sum's four places.
  const std::int64_t shift = exponent - 32 * (tops_[sum] - kDigits + 1);
  if (shift <= -53) return;
  const __uint128_t window = shift >= 0 ? __uint128_t{mantissa} << shift : mantissa >> -shift;
  const std::int64_t sign = 1 - 2 * static_cast<std::int64_t>(bits >> 63);
  for (Index i = 0; i < kDigits; ++i) {
    digits_[sum * kDigits + i] += sign * static_cast<std::uint32_t>(window >> (96 - 32 * i));
  }
}

void UnorderedSums::add(ConstRows terms) {
  const Index most = std::max<Index>(8, 2048 / terms.width());
  for (Index first = 0; first < terms.count(); first += most) {
    const ConstRows tile = terms.slice(first, std::min(most, terms.count() - first));
    if (kernels().add_digits(tile, scales_.data(), digits_.data())) continue;
    for (Index i = 0; i < tile.count(); ++i) {  // some term is above its sum's top place
      for (Index j = 0; j < tile.width(); ++j) raise(j, leading_place(tile[i][j]));
    }
    if (kernels().add_digits(tile, scales_.data(), digits_.data())) continue;
    for (Index k = 0; k < tile.size(); ++k) add(k % tile.width(), tile.data()[k]);  // not finite
  }
}

void UnorderedSums::finish(Collective& ranks, std::span<double> totals) {
  agreed_tops_ = tops_;
  ranks.max(agreed_tops_);
  for (Index sum = 0; sum < std::ssize(tops_); ++sum) raise(sum, agreed_tops_[sum]);
  ranks.sum(digits_);
  for (Index sum = 0; sum < std::ssize(tops_); ++sum) {
    const std::int64_t* digits = &digits_[sum * kDigits];
    const __int128_t high = __int128_t{digits[0]} * (1LL << 32) + digits[1];
    const __int128_t low = __int128_t{digits[2]} * (1LL << 32) + digits[3];
    const double total = static_cast<double>(high + (low >> 64)) * 0x1p64 +
                         static_cast<double>(static_cast<std::uint64_t>(low));
    // A small total is converted whole: its two halves could cancel.
    const bool small = std::abs(total) < 0x1p120;
    const auto whole = static_cast<__int128_t>((static_cast<__uint128_t>(high) << 64) + low);
    const int power = static_cast<int>(32 * (tops_[sum] - kDigits + 1)) + kLowestPower;
    totals[sum] = tops_[sum] == kNotFinite
                      ? std::numeric_limits<double>::quiet_NaN()
                      : std::ldexp(small ? static_cast<double>(whole) : total, power);
  }
  std::fill(tops_.begin(), tops_.end(), kLowestTop);
  std::fill(scales_.begin(), scales_.end(), scale_of(kLowestTop));
  std::fill(digits_.begin(), digits_.end(), 0);
}

}  // namespace qdgd
