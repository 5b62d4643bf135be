// The same targets as in vectorised.cpp.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))

#include "kernels/tracking.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "kernels/kernels.hpp"
#include "kernels/tracking_formulas.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tracking.cpp"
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

HWY_INLINE V all(double value) { return hn::Set(D(), value); }
HWY_INLINE V least(V a, V b) { return hn::Min(a, b); }
HWY_INLINE V greatest(V a, V b) { return hn::Max(a, b); }
HWY_INLINE V magnitude(V a) { return hn::Abs(a); }
HWY_INLINE V with_sign(V a, V sign) { return hn::CopySign(a, sign); }
HWY_INLINE V rounded_down(V a) { return hn::Floor(a); }
HWY_INLINE V square_root(V a) { return hn::Sqrt(a); }
HWY_INLINE V where_above(V a, V b, V yes, V no) { return hn::IfThenElse(hn::Gt(a, b), yes, no); }

#define QDGD_LANEWISE HWY_INLINE
#define QDGD_LAMBDA HWY_ATTR __attribute__((always_inline))
#include "kernels/tracking_formulas-inl.hpp"

#include "kernels/tracking-inl.hpp"
#undef QDGD_LANEWISE
#undef QDGD_LAMBDA

const TrackingKernels* target_tracking() { return &kTracking; }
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

template <Index Count>
struct First {
  static V load(const double* from) { return *from; }
  static void store(V v, double* to) { *to = v; }
};

template <Index Most, class Body>
void with_constant(Index /*value*/, Body body) {
  body(std::integral_constant<Index, Most>());
}

struct PartialSums {
  void add_product(Index part, V a, V b) { s[part] = std::fma(a, b, s[part]); }
  double total() const { return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7])); }

  std::array<double, kParts> s{};
};

#define QDGD_LAMBDA
#include "kernels/tracking-inl.hpp"
#undef QDGD_LAMBDA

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
  return found != nullptr ? *found : one_lane::kTracking;
}

}  // namespace qdgd
#endif
