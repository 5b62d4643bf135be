// Only these targets are built, whatever others a release of Highway has. One without a fused
// multiply-add would round differently, and one whose vectors have no fixed size cannot hold the
// eight partial sums. The last two stand for the plain kernels, which other processors run.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "kernels/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/vectorised.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace qdgd::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128 || !HWY_HAVE_FLOAT64
const Kernels* target_kernels() { return &plain_kernels(); }
#else
static_assert(HWY_NATIVE_FMA, "a target without a fused multiply-add would change the bits");

namespace hn = hwy::HWY_NAMESPACE;

#include "kernels/lanes-inl.hpp"
#include "kernels/random-inl.hpp"

#include "kernels/algebra-inl.hpp"
#include "kernels/elementwise-inl.hpp"
#include "kernels/gradient-inl.hpp"
#include "kernels/layers-inl.hpp"
#include "kernels/mix-inl.hpp"
#include "kernels/narrow-inl.hpp"
#include "kernels/quantize-inl.hpp"
#include "kernels/select-inl.hpp"
#include "kernels/singles-inl.hpp"
#include "kernels/statistics-inl.hpp"

#include "kernels/set-inl.hpp"

const Kernels* target_kernels() {
  static const Kernels kSet = kernel_set(hwy::TargetName(HWY_TARGET));
  return &kSet;
}
#endif

}  // namespace
}  // namespace qdgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qdgd {
namespace {

HWY_EXPORT(target_kernels);

const Kernels& choose_kernels() {
  const std::vector<const Kernels*> sets = supported_kernels();
  const char* wanted = std::getenv("QDGD_KERNELS");
  if (wanted == nullptr || *wanted == '\0') return *sets.front();
  std::vector<std::string> names;
  for (const Kernels* set : sets) {
    if (lower(set->name) == lower(wanted)) return *set;
    names.emplace_back(set->name);
  }
  fail("QDGD_KERNELS is {}; unset it, or use one that this processor runs: {}", excerpt(wanted),
       join(names, ", "));
}

}  // namespace

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> sets;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::GetChosenTarget().Update(target);
    const Kernels* set = HWY_DYNAMIC_DISPATCH(target_kernels)();
    if (set != &plain_kernels()) sets.push_back(set);
  }
  hwy::GetChosenTarget().DeInit();
  sets.push_back(&plain_kernels());
  return sets;
}

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace qdgd
#endif
