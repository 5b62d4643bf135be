#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "base/random.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

// The sum of left(j) right(j), in the order that all kernels share.
template <class Left, class Right>
double sum_of_products(Index size, Left left, Right right) {
  std::array<double, 8> s{};
  for (Index j = 0; j < size; ++j) s[j % 8] = std::fma(left(j), right(j), s[j % 8]);
  return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

double dot(const double* a, const double* b, Index size) {
  return sum_of_products(
      size, [=](Index j) { return a[j]; }, [=](Index j) { return b[j]; });
}

void squared_distances(ConstRows rows, const double* points, Index stride, double* distances) {
  for (Index i = 0; i < rows.count(); ++i) {
    const auto gap = [&](Index j) { return rows[i][j] - points[i * stride + j]; };
    distances[i] = sum_of_products(rows.width(), gap, gap);
  }
}

bool add_digits(ConstRows terms, const double* scales, std::int64_t* digits) {
  for (Index k = 0; k < terms.size(); ++k) {
    if (!(std::abs(terms.data()[k] * scales[k % terms.width()]) < 0x1p32)) return false;
  }
  for (Index i = 0; i < terms.count(); ++i) {
    for (Index j = 0; j < terms.width(); ++j) {
      double rest = terms[i][j] * scales[j];
      for (Index k = 0; k < kDigits; ++k) {
        const auto digit = static_cast<std::int64_t>(rest);
        digits[j * kDigits + k] += digit;
        rest = (rest - static_cast<double>(digit)) * 0x1p32;
      }
    }
  }
  return true;
}

double sparse_dot(const double* values, const std::int32_t* columns, Index size, const double* x) {
  return sum_of_products(
      size, [=](Index j) { return values[j]; }, [=](Index j) { return x[columns[j]]; });
}

void sparse_add(const double* values, const std::int32_t* columns, Index size, double factor,
                double* sum) {
  for (Index j = 0; j < size; ++j) sum[columns[j]] = std::fma(factor, values[j], sum[columns[j]]);
}

void largest_magnitudes(ConstRows rows, double* largest) {
  for (Index i = 0; i < rows.count(); ++i) {
    largest[i] = 0;
    for (const double value : rows[i]) largest[i] = std::max(largest[i], std::abs(value));
  }
}

void scale(const double* x, Index size, double factor, double* scaled) {
  for (Index j = 0; j < size; ++j) scaled[j] = factor * x[j];
}

void scale_rows(ConstRows rows, const double* factors, double* scaled) {
  for (Index i = 0; i < rows.count(); ++i)
    scale(rows[i].data(), rows.width(), factors[i], scaled + i * rows.width());
}

void add_scaled(const double* x, Index size, double factor, double* sum) {
  for (Index j = 0; j < size; ++j) sum[j] = std::fma(factor, x[j], sum[j]);
}

void combine(const std::array<double, 3>& factors, const double* y, const double* z, Index size,
             double* x) {
  for (Index j = 0; j < size; ++j)
    x[j] = std::fma(factors[2], z[j], std::fma(factors[1], y[j], factors[0] * x[j]));
}

void uniforms(const RandomKey& key, const AgentId* agents, Rows u) {
  for (Index i = 0; i < u.count(); ++i) {
    Random random(key, agents[i]);
    for (double& value : u[i]) value = random.bits() * 0x1p-32;
  }
}

void random_words(const RandomKey& key, const std::uint64_t* counters, Index count,
                  std::uint32_t* words) {
  for (Index k = 0; k < count; ++k) {
    const auto four = random_block(key, counters[k] >> 32, static_cast<std::uint32_t>(counters[k]));
    std::copy(four.begin(), four.end(), words + 4 * k);
  }
}

void mark_links(const RandomKey& key, const std::uint64_t* ends, Index count,
                std::uint64_t each_way, std::uint64_t both_ways, std::uint8_t* marks) {
  for (Index k = 0; k < count; ++k) {
    const auto first = static_cast<AgentId>(ends[k] >> 32);
    const auto second = static_cast<AgentId>(ends[k]);
    const auto words = random_block(key, std::min(first, second), std::max(first, second));
    marks[k] = (words[first < second ? 0 : 1] < each_way ? kOutBelow : 0) |
               (words[first < second ? 1 : 0] < each_way ? kBackBelow : 0) |
               (words[2] < both_ways ? kBothBelow : 0);
  }
}

void link_words(const RandomKey& key, const std::uint64_t* ends, Index count,
                std::uint32_t* words) {
  for (Index k = 0; k < count; ++k) {
    const auto first = static_cast<AgentId>(ends[k] >> 32);
    const auto second = static_cast<AgentId>(ends[k]);
    const auto block = random_block(key, std::min(first, second), std::max(first, second));
    *words++ = block[first < second ? 0 : 1];
    *words++ = block[first < second ? 1 : 0];
  }
}

void grid_levels(const double* x, const double* u, Index size, double factor, double* levels) {
  for (Index j = 0; j < size; ++j) levels[j] = std::floor(std::fma(x[j], factor, u[j]));
}

void signed_levels(ConstRows x, const double* u, const double* factors, double top,
                   double* levels) {
  for (Index i = 0; i < x.count(); ++i) {
    for (const double value : x[i]) {
      const double level = std::min(std::floor(std::fma(std::abs(value), factors[i], *u++)), top);
      *levels++ = std::copysign(level, value) + 0.0;
    }
  }
}

constexpr int kFractionBits = 52;

void power_levels(ConstRows x, const double* u, double* tops, double* levels) {
  for (Index i = 0; i < x.count(); ++i, u += x.width(), levels += x.width()) {
    tops[i] = 0;
    for (Index j = 0; j < x.width(); ++j) {
      const auto bits =
          std::bit_cast<std::int64_t>(std::abs(x[i][j])) + static_cast<std::int64_t>(u[j] * 0x1p52);
      levels[j] = static_cast<double>(bits >> kFractionBits);
      tops[i] = std::max(tops[i], levels[j]);
    }
    for (Index j = 0; j < x.width(); ++j)
      levels[j] = levels[j] > 0 ? std::copysign(tops[i] - levels[j] + 1, x[i][j]) : 0;
  }
}

void power_values(ConstRows levels, const double* tops, double* z) {
  for (Index i = 0; i < levels.count(); ++i) {
    for (const double level : levels[i]) {
      const auto exponent = static_cast<std::int64_t>(tops[i] + 1 - std::abs(level));
      *z++ =
          level == 0 ? 0 : std::copysign(std::bit_cast<double>(exponent << kFractionBits), level);
    }
  }
}

void largest_places(const double* x, Index n, Index k, double* room) {
  const auto order = [x](double place) {
    return std::pair(-std::abs(x[static_cast<Index>(place)]), place);
  };
  std::iota(room, room + n, 0);
  std::nth_element(room, room + k - 1, room + n,
                   [&](double a, double b) { return order(a) < order(b); });
  std::sort(room, room + k);
}

std::uint64_t folded(double level) {
  return static_cast<std::uint64_t>(level >= 0 ? 2 * level : -2 * level - 1);
}

template <class Level>
void elias_lengths(RowsView<const Level> levels, const Level* previous, std::int64_t* bits) {
  for (Index i = 0; i < levels.count(); ++i) {
    bits[i] = 0;
    for (const double level : levels[i]) {
      const double change = previous != nullptr ? level - *previous++ : level;
      bits[i] += 2 * static_cast<std::int64_t>(std::bit_width(folded(change) + 1)) - 1;
    }
  }
}

template <class Level>
void level_widths(RowsView<const Level> levels, std::int64_t* widths) {
  for (Index i = 0; i < levels.count(); ++i) {
    std::uint64_t all = 0;
    for (const double level : levels[i]) all |= folded(level);
    widths[i] = static_cast<std::int64_t>(std::bit_width(all));
  }
}

bool all_within(const double* x, Index size, double limit) {
  return std::all_of(x, x + size, [=](double value) { return std::abs(value) <= limit; });
}

bool all_whole(double* x, Index size, double low, double high) {
  for (Index j = 0; j < size; ++j) {
    if (!(x[j] >= low && x[j] <= high && x[j] == std::floor(x[j]))) return false;
    x[j] += 0.0;
  }
  return true;
}

bool narrow_grid_levels(const RandomKey& key, const AgentId* agents, ConstRows x, double factor,
                        Narrow* levels) {
  for (Index i = 0; i < x.count(); ++i) {
    Random random(key, agents[i]);
    for (const double value : x[i]) {
      const double level = std::floor(std::fma(value, factor, random.bits() * 0x1p-32));
      if (!(level >= -kNarrowLimit && level < kNarrowLimit)) return false;
      *levels++ = static_cast<Narrow>(level);
    }
  }
  return true;
}

void narrow_elias_lengths(NarrowRows levels, const Narrow* previous, std::int64_t* bits) {
  elias_lengths(levels, previous, bits);
}

void narrow_widths(NarrowRows levels, std::int64_t* widths) { level_widths(levels, widths); }

void scale_narrow(const Narrow* levels, Index size, double factor, double* scaled) {
  for (Index j = 0; j < size; ++j) scaled[j] = factor * levels[j];
}

// z(k) is the number at place k of the received rows.
template <class Received>
void mix_received(const LinkBlock& links, Received z, ConstRows own, double* sums) {
  const Index n = own.width();
  for (Index i = 0; i < own.count(); ++i, sums += n) {
    scale(own[i].data(), n, links.own_weights[i], sums);
    for (Index link = links.offsets[i]; link < links.offsets[i + 1]; ++link) {
      const Index row = links.neighbours[link] * n;
      for (Index j = 0; j < n; ++j) sums[j] = std::fma(links.weights[link], z(row + j), sums[j]);
    }
  }
}

void mix(const LinkBlock& links, const double* z, ConstRows own, double* sums) {
  mix_received(
      links, [=](Index k) { return z[k]; }, own, sums);
}

void mix_narrow(const LinkBlock& links, const Narrow* levels, double step, ConstRows own,
                double* sums) {
  mix_received(
      links, [=](Index k) { return step * levels[k]; }, own, sums);
}

double portable_exp(double t) {
  t = std::fmin(std::fmax(t, -exponential::kLargest), exponential::kLargest);
  const double k = std::nearbyint(t * exponential::kLog2E);
  const double r = std::fma(k, -exponential::kLn2Low, std::fma(k, -exponential::kLn2High, t));
  double polynomial = 0;
  for (const double coefficient : exponential::kTaylor)
    polynomial = std::fma(polynomial, r, coefficient);
  return std::ldexp(polynomial, static_cast<int>(k));
}

void slopes(Loss loss, const double* targets, Index size, double factor, double* margins) {
  for (Index r = 0; r < size; ++r) {
    const double y = targets[r];
    margins[r] = loss == Loss::squared ? factor * (margins[r] - y)
                                       : -factor * y / (1 + portable_exp(y * margins[r]));
  }
}

double log_one_plus_exp(double t) {
  const double small = portable_exp(-std::abs(t));
  const double s = small / (2 + small);
  double series = 0;
  for (const double coefficient : kLogSeries) series = std::fma(series, s * s, coefficient);
  return std::fma(s, series, (t + std::abs(t)) / 2);
}

void losses(Loss loss, const double* targets, Index size, double* margins) {
  for (Index r = 0; r < size; ++r) {
    const double residual = margins[r] - targets[r];
    margins[r] =
        loss == Loss::squared ? residual * residual : log_one_plus_exp(-targets[r] * margins[r]);
  }
}

void row_products(ConstRows rows, const double* x, double* products) {
  for (Index r = 0; r < rows.count(); ++r) products[r] = dot(rows[r].data(), x, rows.width());
}

void pair_products(const Strided& rows, const Strided& points, Index width,
                   const Products& products) {
  for (Index r = 0; r < rows.count; ++r) {
    for (Index p = 0; p < points.count; ++p) products.at(r, p) = dot(rows[r], points[p], width);
  }
}

void combine_rows(const Products& factors, const Strided& rows, Index width, bool begun,
                  const Sums& sums) {
  for (Index p = 0; p < sums.count; ++p) {
    if (!begun) std::fill_n(sums[p], width, 0.0);
    for (Index r = 0; r < rows.count; ++r) add_scaled(rows[r], width, factors.at(r, p), sums[p]);
  }
}

void single_products(const SingleRows& rows, const SingleRows& points, const Products& products,
                     Upcoming /*upcoming*/) {
  for (Index k = 0; k < rows.count * points.count; ++k) {
    const Index r = k / points.count;
    const Index p = k % points.count;
    std::array<float, kSingleParts> s{};
    for (Index j = 0; j < rows.stride; ++j)
      s[j % kSingleParts] = std::fma(rows[r][j], points[p][j], s[j % kSingleParts]);
    for (Index half = kSingleParts / 2; half > 0; half /= 2) {
      for (Index j = 0; j < half; ++j) s[j] += s[j + half];
    }
    products.at(r, p) = s[0];
  }
}

void single_combine(const float* factors, Index row_stride, Index point_stride,
                    const SingleRows& rows, Index width, bool begun, const Sums& sums,
                    Upcoming /*upcoming*/) {
  for (Index p = 0; p < sums.count; ++p) {
    for (Index j = 0; j < width; ++j) {
      float total = 0;
      for (Index r = 0; r < rows.count; ++r)
        total = std::fma(factors[r * row_stride + p * point_stride], rows[r][j], total);
      sums[p][j] = begun ? sums[p][j] + total : total;
    }
  }
}

void exponentials(double* x, Index size) { std::transform(x, x + size, x, portable_exp); }

void linear_gradients(const LinearBlock& block, ConstRows x, double* gradients) {
  const Index n = x.width();
  std::fill_n(gradients, x.size(), 0.0);
  for (Index i = 0; i < x.count(); ++i) {
    for (Index r = block.offsets[i]; r < block.offsets[i + 1]; ++r) {
      double slope = dot(block.features + r * n, x[i].data(), n);
      const double target = block.targets != nullptr ? block.targets[r] : 0;
      slopes(block.loss, &target, 1, block.factor, &slope);
      add_scaled(block.features + r * n, n, slope, gradients + i * n);
    }
  }
}

void interleaved_products(const double* features, Index rows, ConstRows x, double* products) {
  for (Index k = 0; k < rows * kGroup; ++k) {
    const double* row = features + k / kGroup * x.width() * kGroup + k % kGroup;
    products[k] = sum_of_products(
        x.width(), [&](Index j) { return row[j * kGroup]; },
        [&](Index j) { return x[k % kGroup][j]; });
  }
}

void interleaved_gradients(const InterleavedBlock& block, ConstRows x, double* gradients) {
  const Index n = x.width();
  std::fill_n(gradients, x.size(), 0.0);
  std::array<double, kShortRow> row{};
  for (Index i = 0; i < x.count(); ++i) {
    for (Index r = i / kGroup * block.rows; r < (i / kGroup + 1) * block.rows; ++r) {
      for (Index j = 0; j < n; ++j) row[j] = block.features[(r * n + j) * kGroup + i % kGroup];
      double slope = dot(row.data(), x[i].data(), n);
      const double target = block.targets != nullptr ? block.targets[r * kGroup + i % kGroup] : 0;
      slopes(block.loss, &target, 1, block.factor, &slope);
      add_scaled(row.data(), n, slope, gradients + i * n);
    }
  }
}

#include "kernels/elementwise-inl.hpp"
#include "kernels/set-inl.hpp"

}  // namespace

const Kernels& plain_kernels() {
  static constexpr Kernels kSet = kernel_set("plain");
  return kSet;
}

}  // namespace qdgd
