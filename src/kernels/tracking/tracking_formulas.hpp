#pragma once

#include <bit>
#include <cmath>

#include "kernels/tracking/tracking.hpp"

// The tracker's formulas on one number at a time, for the plain kernels and the decoder.
namespace qdgd::one_lane {

using V = double;

inline V all(double value) { return value; }
inline V least(V a, V b) { return a < b ? a : b; }
inline V greatest(V a, V b) { return a > b ? a : b; }
inline V magnitude(V a) { return std::abs(a); }
inline V with_sign(V a, V sign) { return std::copysign(a, sign); }
inline V rounded_down(V a) { return std::floor(a); }
inline V square_root(V a) { return std::sqrt(a); }
inline V masked(V a, std::uint64_t mask) {
  return std::bit_cast<V>(std::bit_cast<std::uint64_t>(a) & mask);
}
inline V where_above(V a, V b, V yes, V no) { return a > b ? yes : no; }

#define QDGD_LANEWISE inline
#include "kernels/tracking/tracking_formulas-inl.hpp"
#undef QDGD_LANEWISE

}  // namespace qdgd::one_lane
