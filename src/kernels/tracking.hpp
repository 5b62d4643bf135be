#pragma once

#include "qdgd/rows.hpp"

// The loops of compress/entropy/tracker.cpp, which says what they are for. All lengths are in units
// of this message's levels. Every set gives the same bits.
namespace qdgd {

// The chances of a coordinate's levels are whole numbers that add up to this.
constexpr double kLevelChances = 0x1p30 - 0x1p14;

// One sender's part in the loops.
struct Track {
  double carry;        // the last message's unit, in this one's
  double on_estimate;  // centre = on_estimate estimate + on_change change
  double on_change;
  double miss;           // from `predict`: the mean distance from a centre to its level's interval
  double expected_miss;  // what the message is coded for
  double spread;         // the scale of the density that has that miss
  double bucket;         // a power of two: so many levels in a row share one chance
  double share_rate;     // how fast the coordinates' shares of the miss follow
  // From `observe`: the sums of products of the last estimate e, the last change d and the new
  // change t.
  double ee, ed, dd, et, dt;
};

struct TrackedBlock {
  ConstRows levels;
  const double* uniforms;
  // The levels are sign(y) floor(|y| + u), with |y| at most `top`. Otherwise, floor(y + u).
  bool by_magnitude;
  double top;
  // Each sender's n estimates, n changes and, if it `has_shares`, n shares less 1.
  double* memory;
  Index stride;
  bool has_shares;
  Track* tracks;
  double* centres;  // from `predict`
  // From `observe`: each level's part of kLevelChances. The likeliest level's starts at 0.
  double* starts;
  double* chances;
};

struct TrackingKernels {
  void (*predict)(const TrackedBlock& block);
  void (*observe)(const TrackedBlock& block);  // it also updates the memory
};

struct Kernels;
// Those for the same processor as the set.
const TrackingKernels& tracking_kernels(const Kernels& set);

}  // namespace qdgd
