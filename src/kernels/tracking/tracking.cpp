// The same targets as in vectorised.cpp.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))

#include "kernels/tracking/tracking.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "kernels/kernels.hpp"
#include "kernels/tracking/tracking_formulas.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tracking/tracking.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace qdgd::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || !HWY_HAVE_FLOAT64
const TrackingKernels* target_tracking() { return nullptr; }
#else
namespace hn = hwy::HWY_NAMESPACE;

#include "kernels/lanes-inl.hpp"

HWY_INLINE double first_lane(V v) { return hn::GetLane(v); }
HWY_INLINE V all(double value) { return hn::Set(D(), value); }
HWY_INLINE V least(V a, V b) { return hn::Min(a, b); }
HWY_INLINE V greatest(V a, V b) { return hn::Max(a, b); }
HWY_INLINE V magnitude(V a) { return hn::Abs(a); }
HWY_INLINE V with_sign(V a, V sign) { return hn::CopySign(a, sign); }
HWY_INLINE V rounded_down(V a) { return hn::Floor(a); }
HWY_INLINE V square_root(V a) { return hn::Sqrt(a); }
HWY_INLINE V masked(V a, std::uint64_t mask) {
  return hn::And(a, hn::BitCast(D(), hn::Set(DU(), mask)));
}
HWY_INLINE V where_above(V a, V b, V yes, V no) { return hn::IfThenElse(hn::Gt(a, b), yes, no); }

#define QDGD_LANEWISE HWY_INLINE
#define QDGD_LAMBDA HWY_ATTR __attribute__((always_inline))
#include "kernels/tracking/tracking_formulas-inl.hpp"

#include "kernels/tracking/tracking-inl.hpp"
#undef QDGD_LANEWISE
#undef QDGD_LAMBDA

void narrow(const TrackedBlock& block, const CodeIntervals& intervals) {
  const DU d;
  const hn::Repartition<std::uint32_t, DU> halves;
  const V whole = all(0x1p52);  // adding it puts a whole number in the low bits
  // The unit, range / 2^30, is 2^32 plus its own low half.
  const auto times = [&](auto unit, V number) HWY_ATTR {
    const auto factor = hn::BitCast(d, number + whole);
    return hn::MulEven(hn::BitCast(halves, unit), hn::BitCast(halves, factor)) +
           hn::ShiftLeft<32>(factor);
  };
  for (Index i = 0; i < block.levels.count(); i += kLanes) {
    auto low = hn::LoadU(d, intervals.lows + i);
    auto range = hn::LoadU(d, intervals.ranges + i);
    auto shifts = hn::LoadU(d, intervals.shifts + i);
    V smallest = all(1);
    for (Index j = 0; j < block.levels.width(); ++j) {
      const V chance = Whole().load(block.chances + j * block.padded + i);
      smallest = least(smallest, chance);
      const auto unit = hn::ShiftRight<30>(range);
      low = low + times(unit, Whole().load(block.starts + j * block.padded + i));
      range = times(unit, greatest(chance, all(1)));
      // The exponent of range / 2^12, as a double, shows its leading bit.
      const V top = hn::Or(hn::BitCast(D(), hn::ShiftRight<12>(range)), whole) - whole;
      const auto shift = hn::Set(d, 1023 + 62 - 12) - hn::ShiftRight<52>(hn::BitCast(d, top));
      low = low << shift;
      range = range << shift;
      shifts = shifts + shift;
    }
    hn::StoreU(hn::ShiftRight<1>(hn::ShiftLeft<1>(low)), d, intervals.lows + i);
    hn::StoreU(hn::IfThenElseZero(hn::RebindMask(d, hn::Gt(smallest, all(0))), range), d,
               intervals.ranges + i);
    hn::StoreU(shifts, d, intervals.shifts + i);
  }
}

const TrackingKernels* target_tracking() {
  static constexpr TrackingKernels kSet{track, narrow};
  return &kSet;
}
#endif

}  // namespace
}  // namespace qdgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qdgd {
namespace one_lane {
namespace {

// What lanes-inl.hpp gives the vectors.
constexpr Index kLanes = 1;
constexpr Index kParts = 8;

struct Whole {
  static V load(const double* from) { return *from; }
  static void store(V v, double* to) { *to = v; }
};

template <class Body>
void for_each_vector(Index size, Body body) {
  for (Index j = 0; j < size; ++j) body(j, Whole());
}
template <class Body>
void for_each_part(Index size, Body body) {
  for (Index j = 0; j < size; ++j) body(j, j % kParts, Whole());
}
void transpose(V* /*rows*/) {}
double first_lane(V v) { return v; }

struct PartialSums {
  void add_product(Index part, V a, V b) { s[part] = std::fma(a, b, s[part]); }
  double total() const { return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7])); }

  std::array<double, kParts> s{};
};

#define QDGD_LAMBDA
#include "kernels/tracking/tracking-inl.hpp"
#undef QDGD_LAMBDA

void narrow(const TrackedBlock& block, const CodeIntervals& intervals) {
  for (Index i = 0; i < block.levels.count(); ++i) {
    std::uint64_t& low = intervals.lows[i];
    std::uint64_t& range = intervals.ranges[i];
    for (Index j = 0; j < block.levels.width() && range > 0; ++j) {
      low += (range >> 30) * static_cast<std::uint64_t>(block.starts[j * block.padded + i]);
      range = (range >> 30) * static_cast<std::uint64_t>(block.chances[j * block.padded + i]);
      const int shift = std::countl_zero(range) - 1;
      low = low << shift << 1 >> 1;
      range <<= shift;
      intervals.shifts[i] += shift;
    }
  }
}

constexpr TrackingKernels kSet{track, narrow};

}  // namespace
}  // namespace one_lane

namespace {
HWY_EXPORT(target_tracking);
}  // namespace

const TrackingKernels& tracking_kernels(const Kernels& set) {
  const TrackingKernels* found = nullptr;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (std::string_view(hwy::TargetName(target)) != set.name) continue;
    hwy::GetChosenTarget().Update(target);
    found = HWY_DYNAMIC_DISPATCH(target_tracking)();
    hwy::GetChosenTarget().DeInit();
  }
  return found != nullptr ? *found : one_lane::kSet;
}

}  // namespace qdgd
#endif
