#include "analysis/band.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "base/strings.hpp"

namespace qdgd {
namespace {

// P(|T| < t) for t = sqrt(freedom) tan(angle), which is a finite sum of powers of the cosine.
double chance_within(double angle, std::size_t freedom) {
  const double cosine = std::cos(angle);
  const bool odd = freedom % 2 == 1;
  double sum = 0;
  double term = odd ? cosine : 1;
  for (std::size_t power = odd ? 1 : 0; power + 2 <= freedom; power += 2) {
    sum += term;
    term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
}

// The t that |T| stays below with a chance of 95%.
double students_t(std::size_t freedom) {
  thread_local std::map<std::size_t, double> known;
  if (known.contains(freedom)) return known[freedom];
  double angle = std::numbers::pi / 4;
  for (int halving = 3; halving < 50; ++halving)
    angle += std::ldexp(chance_within(angle, freedom) < 0.95 ? std::numbers::pi : -std::numbers::pi,
                        -halving);
  return known[freedom] = std::sqrt(static_cast<double>(freedom)) * std::tan(angle);
}

}  // namespace

std::optional<Band> band_named(const std::string& name) {
  constexpr std::array kNames{"range", "std", "ci"};
  const auto* found = std::find(kNames.begin(), kNames.end(), lower(name));
  return found != kNames.end() ? std::optional(static_cast<Band>(found - kNames.begin()))
                               : std::nullopt;
}

const char* caption_of(Band band) {
  constexpr std::array kCaptions{"least to greatest", "standard deviation", "95% confidence"};
  return kCaptions.at(static_cast<std::size_t>(band));
}

Interval interval_of(std::vector<double> values, Band band) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return {NAN, NAN, NAN};
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  if (band == Band::range || values.size() == 1)
    return {mean, std::ranges::min(values), std::ranges::max(values)};
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double width =
      std::sqrt(squares / (count - 1)) *
      (band == Band::confidence ? students_t(values.size() - 1) / std::sqrt(count) : 1);
  return {mean, mean - width, mean + width};
}

}  // namespace qdgd
