#pragma once

#include <cstdint>

#include "qdgd/rows.hpp"

// The loops of compress/entropy/tracker.cpp, which says what they are for. All lengths are in units
// of this message's levels. Every set gives the same bits.
namespace qdgd {

// The chances of a coordinate's levels are whole numbers that add up to this.
constexpr double kLevelChances = 0x1p30 - 0x1p14;

// What is remembered of a sender: its last unit, its usual miss, and the fading sums of products of
// an estimate e, its last change d and its next change t. Then come n estimates, n changes and, if
// n is above kShortRow, each coordinate's share of the miss, less 1.
enum TrackState { kLastUnit, kUsualMiss, kEE, kED, kDD, kET, kDT, kTrackStates };

// Short rows are taken with a sender in each vector lane. So an array with a number for each sender
// has `padded` of them, a multiple of kGroup, and one with a number for each level is stored as
// [coordinate][padded sender]. For long rows it is [sender][coordinate].
struct TrackedBlock {
  ConstRows levels;
  const double* uniforms;
  // The levels are sign(y) floor(|y| + u), with |y| at most `top`. Otherwise, floor(y + u).
  bool by_magnitude;
  double top;
  double jump;  // a miss this many times the usual one is given in the message
  double* memory;
  Index stride;  // of the memory
  Index padded;
  const double* units;
  const double* decoded_miss;  // for a block of one that was decoded: the miss it was coded for

  // For each sender.
  double* given_misses;  // negative if the usual one serves
  double* buckets;       // a power of two: so many levels in a row share one chance
  // For each level. The likeliest level's part of kLevelChances starts at 0.
  double* centres;
  double* starts;
  double* chances;
};

// The arithmetic codes of a block's senders, as in compress/entropy/range_coder.hpp.
struct CodeIntervals {
  std::uint64_t* lows;
  std::uint64_t* ranges;  // each below 2^63
  std::uint64_t* shifts;
};

struct TrackingKernels {
  // Gives each level's chance, and updates the memory.
  void (*track)(const TrackedBlock& block);
  // For short rows: narrows each sender's interval by its levels. One with a level that has no
  // chance gets a range of 0.
  void (*narrow)(const TrackedBlock& block, const CodeIntervals& intervals);
};

struct Kernels;
// The tracking kernels for the same Highway target as `set`.
const TrackingKernels& tracking_kernels(const Kernels& set);

}  // namespace qdgd
