#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "qdgd/random.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

enum class Loss { squared, logistic };

// The dense rows of consecutive agents: agent i has rows offsets[i] to offsets[i + 1].
struct LinearBlock {
  const double* features;
  const double* targets;  // null for all zero, under the squared loss
  const Index* offsets;
  Loss loss;
  double factor;  // on each row's slope
};

// Short rows are quickest with an agent in each vector lane. A group is 8 agents with `rows` rows
// each, stored as features[row][column][agent] and targets[row][agent].
constexpr Index kGroup = 8;
constexpr Index kShortRow = 16;

struct InterleavedBlock {
  const double* features;
  const double* targets;  // null for all zero, under the squared loss
  Index rows;
  Loss loss;
  double factor;
};

// Runs of agents whose links are alike, from the run that holds a block's first slot. Run r is the
// slots from starts[r] to starts[r + 1], and has the links of the first of them. Each later agent
// has the same weights as the one before, on neighbours one slot further on.
struct LinkRuns {
  const Index* starts = nullptr;
  const Index* offsets = nullptr;
  const std::uint32_t* neighbours = nullptr;
  const double* weights = nullptr;
  const double* own_weights = nullptr;
  Index first_slot = 0;  // of the block
};

// The links of consecutive agents: agent i has links offsets[i] to offsets[i + 1].
struct LinkBlock {
  const Index* offsets;
  const std::uint32_t* neighbours;
  const double* weights;
  const double* own_weights;
  Index lookahead = 0;  // the links after the block's that may be read, to prefetch their rows
  LinkRuns runs{};      // the same links in short, if `runs.starts` is set
};

// Levels from -kNarrowLimit to kNarrowLimit - 1 may be kept in 32 bits, and so may their changes.
// An array of them has kNarrowSlack more after its end, which kernels may read.
using Narrow = std::int32_t;
using NarrowRows = RowsView<const Narrow>;
constexpr Narrow kNarrowLimit = 1 << 29;
constexpr Index kNarrowSlack = 16;

// A link's random words are those of the counter (lower id) 2^32 + (higher id). Word 0 is for the
// message from the lower to the higher, word 1 for the one back, and word 2 for both.
enum LinkMark : std::uint8_t {
  kOutBelow = 1,   // the word of the first end's message is below its threshold
  kBackBelow = 2,  // the word of the second end's message is below that threshold
  kBothBelow = 4,  // word 2 is below the threshold for both ways
};

// `count` rows of a table whose rows start `stride` numbers apart: the first, or those picked.
template <class T>
struct StridedRows {
  T* data;
  Index count;
  Index stride;
  const Index* picks = nullptr;

  T* operator[](Index row) const { return data + (picks != nullptr ? picks[row] : row) * stride; }
};
using Strided = StridedRows<const double>;
using Sums = StridedRows<double>;

// A number for each pair of a row r and a point, or sum, p.
struct Products {
  double* data;
  Index row_stride;
  Index point_stride;

  double& at(Index r, Index p) const { return data[r * row_stride + p * point_stride]; }
};

// The types that a table's numbers may be held in, narrowest first.
enum class NumberType : std::uint8_t { uint8, int16, float32 };

// Stands for each of its numbers over the divisor.
struct CompactRow {
  const void* data;
  NumberType type;
  Index size;
  double divisor;
};

// Numbers that a kernel fetches from memory while it computes, for what comes after it.
using Upcoming = std::span<const double>;

// Rows of floats, each followed by zeros up to a multiple of kSingleParts.
using SingleRows = StridedRows<const float>;
constexpr Index kSingleParts = 16;

constexpr Index kDigits = 4;  // of an order-free sum

// The hot loops. Every set gives the same bits for an agent at any address and in any block, which
// takes explicit fused multiply-adds and one order for every sum: term j goes to partial sum
// j mod 8, and the eight are added as ((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7)).
struct Kernels {
  const char* name;

  // u[i][j] = word j of agent i's Philox stream, times 2^-32.
  void (*uniforms)(const RandomKey& key, const AgentId* agents, Rows u);
  // Four words for each counter, agent 2^32 + b: words 4b to 4b + 3 of that agent's stream.
  void (*random_words)(const RandomKey& key, const std::uint64_t* counters, Index count,
                       std::uint32_t* words);
  // Each link's set of LinkMarks, for ends given as first 2^32 + second, and thresholds to 2^32.
  void (*mark_links)(const RandomKey& key, const std::uint64_t* ends, Index count,
                     std::uint64_t each_way, std::uint64_t both_ways, std::uint8_t* marks);
  // For the same links: the word of the first end's message, and then that of the second's.
  void (*link_words)(const RandomKey& key, const std::uint64_t* ends, Index count,
                     std::uint32_t* words);
  // floor(x factor + u)
  void (*grid_levels)(const double* x, const double* u, Index size, double factor, double* levels);
  // sign(x) min(floor(|x| factor + u), top), with +0 for zero, and a factor for each row
  void (*signed_levels)(ConstRows x, const double* u, const double* factors, double top,
                        double* levels);
  // Random rounding to signed powers of two, as in compress/natural.cpp: to levels, and back.
  void (*power_levels)(ConstRows x, const double* u, double* tops, double* levels);
  void (*power_values)(ConstRows levels, const double* tops, double* z);
  // The places of the k largest magnitudes, ties to the lower place, in ascending order, at the
  // start of `room`, which holds 3 (n + 8) numbers.
  void (*largest_places)(const double* x, Index n, Index k, double* room);
  // The bits of each row in Elias gamma code, of its change since `previous` unless that is null.
  void (*elias_lengths)(ConstRows levels, const double* previous, std::int64_t* bits);
  // The bits that the largest zigzag-folded level of each row takes.
  void (*level_widths)(ConstRows levels, std::int64_t* widths);
  // Whether no magnitude is above the limit, or NaN.
  bool (*all_within)(const double* x, Index size, double limit);
  // Whether all are whole numbers from `low` to `high`, of magnitude at most 2^51. If they are,
  // any -0 has become 0.
  bool (*all_whole)(double* x, Index size, double low, double high);

  // `uniforms` and `grid_levels` in one. False if some level is not narrow. It may overwrite the
  // slack.
  bool (*narrow_grid_levels)(const RandomKey& key, const AgentId* agents, ConstRows x,
                             double factor, Narrow* levels);
  // As `elias_lengths`, `level_widths` and `scale`.
  void (*narrow_elias_lengths)(NarrowRows levels, const Narrow* previous, std::int64_t* bits);
  void (*narrow_widths)(NarrowRows levels, std::int64_t* widths);
  void (*scale_narrow)(const Narrow* levels, Index size, double factor, double* scaled);

  // sums[i] = own_weights[i] own[i] + the weighted rows of `z` that are i's neighbours, in order.
  void (*mix)(const LinkBlock& links, const double* z, ConstRows own, double* sums);
  // As `mix`, where z is `step` times the levels.
  void (*mix_narrow)(const LinkBlock& links, const Narrow* levels, double step, ConstRows own,
                     double* sums);
  // gradients[i] = factor sum_r slope(a_r'x[i], y_r) a_r, over agent i's rows in order.
  void (*linear_gradients)(const LinearBlock& block, ConstRows x, double* gradients);
  // As `linear_gradients`, with the same bits, for whole interleaved groups.
  void (*interleaved_gradients)(const InterleavedBlock& block, ConstRows x, double* gradients);
  // Turns margins m into factor (m - y), or factor (-y) / (1 + exp(y m)).
  void (*slopes)(Loss loss, const double* targets, Index size, double factor, double* margins);
  // Turns margins m into (m - y)^2, or log(1 + exp(-y m)).
  void (*losses)(Loss loss, const double* targets, Index size, double* margins);
  // products[r] = rows[r]'x
  void (*row_products)(ConstRows rows, const double* x, double* products);
  // As `row_products`, with the same bits, for `rows` rows of one group: products[row][agent].
  void (*interleaved_products)(const double* features, Index rows, ConstRows x, double* products);
  // products(r, p) = rows[r]'points[p], with the bits of `dot`
  void (*pair_products)(const Strided& rows, const Strided& points, Index width,
                        const Products& products);
  // sums[p] += factors(r, p) rows[r], for each r in order. The sums start at 0 unless `begun`.
  void (*combine_rows)(const Products& factors, const Strided& rows, Index width, bool begun,
                       const Sums& sums);
  void (*exponentials)(double* x, Index size);
  // What a compact row stands for, and that rounded to floats.
  void (*expand)(const CompactRow& row, double* values);
  void (*expand_to_singles)(const CompactRow& row, float* values);
  void (*round_to_singles)(const double* x, Index size, float* singles);
  // As `pair_products` in floats, for rows and points of one stride. Term j goes to partial sum
  // j mod 16, and the upper half of those is added to the lower until one is left.
  void (*single_products)(const SingleRows& rows, const SingleRows& points,
                          const Products& products, Upcoming upcoming);
  // As `combine_rows`, with the factor of (r, p) at r row_stride + p point_stride. The rows' terms
  // are added up in floats, and their total is added to a sum that has begun.
  void (*single_combine)(const float* factors, Index row_stride, Index point_stride,
                         const SingleRows& rows, Index width, bool begun, const Sums& sums,
                         Upcoming upcoming);
  double (*sparse_dot)(const double* values, const std::int32_t* columns, Index size,
                       const double* x);
  void (*sparse_add)(const double* values, const std::int32_t* columns, Index size, double factor,
                     double* sum);

  double (*dot)(const double* a, const double* b, Index size);
  // distances[i] = |rows[i] - the point at points + i stride|^2
  void (*squared_distances)(ConstRows rows, const double* points, Index stride, double* distances);
  // Cuts terms[i][j] scales[j] into a whole part and three 32-bit places below it, towards zero,
  // and adds those to digits[j][0 ... 3]. False, with nothing added, unless every whole part fits
  // 32 bits. For up to 2^19 rows.
  bool (*add_digits)(ConstRows terms, const double* scales, std::int64_t* digits);
  void (*largest_magnitudes)(ConstRows rows, double* largest);
  void (*scale)(const double* x, Index size, double factor, double* scaled);
  void (*scale_rows)(ConstRows rows, const double* factors, double* scaled);
  void (*add_scaled)(const double* x, Index size, double factor, double* sum);
  // x = factors[0] x + factors[1] y + factors[2] z
  void (*combine)(const std::array<double, 3>& factors, const double* y, const double* z,
                  Index size, double* x);
  // The next two round each operation, as the same formula on fields does.
  // x -= alpha g, and then g = x - h
  void (*step_and_subtract)(double alpha, const double* h, Index size, double* x, double* g);
  // x += factor (a - b)
  void (*add_difference)(double factor, const double* a, const double* b, Index size, double* x);
};

// The set in use: the best that this processor runs, or the one that QDGD_KERNELS names.
const Kernels& kernels();
// Every set that this processor runs, best first. The last is the plain one.
std::vector<const Kernels*> supported_kernels();
// The twin in ordinary C++ that the others are tested against.
const Kernels& plain_kernels();

// exp(t) = 2^k exp(r), with r = t - k ln 2 and a Taylor polynomial for exp(r). The C library's exp
// may differ between machines in the last bit, and this does not.
namespace exponential {
constexpr double kLargest = 700;
constexpr double kLog2E = 1.4426950408889634;
constexpr double kLn2High = 0.6931471805599453;
constexpr double kLn2Low = 2.3190468138462996e-17;
constexpr auto kTaylor = [] {  // 1/13!, ..., 1/0!
  std::array<double, 14> coefficients{};
  double factorial = 1;
  for (int k = 0; k < 14; factorial *= ++k) coefficients[13 - k] = 1 / factorial;
  return coefficients;
}();
}  // namespace exponential

// log(1 + e) = 2 s (1 + s^2 / 3 + s^4 / 5 + ...), with s = e / (2 + e), for e up to 1.
constexpr auto kLogSeries = [] {  // 2/35, ..., 2/1
  std::array<double, 18> coefficients{};
  for (int k = 0; k < 18; ++k) coefficients[17 - k] = 2.0 / (2 * k + 1);
  return coefficients;
}();

}  // namespace qdgd
