// Loads, stores and sums that the vector kernels share. Compiled once for each Highway target.
// NOLINTBEGIN(readability-identifier-naming)
using D = hn::CappedTag<double, 8>;
using V = hn::Vec<D>;
using DU = hn::RebindToUnsigned<D>;
using DI = hn::RebindToSigned<D>;
// NOLINTEND(readability-identifier-naming)
constexpr Index kLanes = hn::MaxLanes(D());
constexpr Index kParts = 8 / kLanes;  // vectors that hold the eight partial sums

// A whole vector of memory.
struct Whole {
  HWY_INLINE V load(const double* from) const { return hn::LoadU(D(), from); }
  HWY_INLINE void store(V v, double* to) const { hn::StoreU(v, D(), to); }
};

// The first lanes of one. The others read as zero, and their memory is not touched.
class Partial {
 public:
#if HWY_MEM_OPS_MIGHT_FAULT
  explicit Partial(Index count) : count_(std::clamp<Index>(count, 0, kLanes)) {}
  HWY_INLINE V load(const double* from) const {
    std::array<double, kLanes> lanes{};
    std::copy_n(from, count_, lanes.data());
    return hn::LoadU(D(), lanes.data());
  }
  HWY_INLINE void store(V v, double* to) const {
    std::array<double, kLanes> lanes{};
    hn::StoreU(v, D(), lanes.data());
    std::copy_n(lanes.data(), count_, to);
  }

 private:
  Index count_;
#else
  HWY_INLINE explicit Partial(Index count)
      : mask_(hn::FirstN(D(), std::clamp<Index>(count, 0, kLanes))) {}
  HWY_INLINE V load(const double* from) const { return hn::MaskedLoad(mask_, D(), from); }
  HWY_INLINE void store(V v, double* to) const { hn::BlendedStore(v, mask_, D(), to); }

 private:
  hn::Mask<D> mask_;
#endif
};

// Calls body(j, memory) for each vector of `size` numbers.
template <class Body>
HWY_INLINE void for_each_vector(Index size, Body body) {
  Index j = 0;
  for (; j + kLanes <= size; j += kLanes) body(j, Whole());
  if (j < size) body(j, Partial(size - j));
}

// The same, as body(j, part, memory), where `part` is the vector of partial sums that j goes to.
template <class Body>
HWY_INLINE void for_each_part(Index size, Body body) {
  Index j = 0;
  for (; j + 8 <= size; j += 8) {
    for (Index part = 0; part < kParts; ++part) body(j + part * kLanes, part, Whole());
  }
  for (Index part = 0; part < kParts; ++part, j += kLanes) {
    if (j < size) body(j, part, Partial(size - j));
  }
}

// Adds the upper half to the lower until one lane is left.
template <class Tag>
HWY_INLINE auto fold_halves(Tag /*tag*/, hn::Vec<Tag> v) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    return hn::GetLane(v);
  } else {
    const hn::Half<Tag> half;
    return fold_halves(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  }
}

// Zero when initialised with {}.
struct PartialSums {
  HWY_INLINE void add_product(Index part, V a, V b) { parts[part] = hn::MulAdd(a, b, parts[part]); }
  HWY_INLINE double total() {
    for (Index half = kParts / 2; half > 0; half /= 2) {
      for (Index part = 0; part < half; ++part)
        parts[part] = hn::Add(parts[part], parts[part + half]);
    }
    return fold_halves(D(), parts[0]);
  }

  std::array<V, kParts> parts;
};

// A row of up to 16 numbers fits in registers, as Count vectors of which the last is partial.
constexpr Index kShortRow = 16;

template <Index Count>
struct ShortRow {
  HWY_INLINE explicit ShortRow(Index width) : last(width - (Count - 1) * kLanes) {}
  HWY_INLINE V load(const double* row, Index k) const {
    return k + 1 < Count ? Whole().load(row + k * kLanes) : last.load(row + k * kLanes);
  }
  HWY_INLINE void store(V v, double* row, Index k) const {
    k + 1 < Count ? Whole().store(v, row + k * kLanes) : last.store(v, row + k * kLanes);
  }

  Partial last;
};

// Calls body with the ShortRow for this width.
template <Index Count = 1, class Body>
HWY_INLINE void with_short_row(Index width, Body body) {
  if constexpr (Count * kLanes < kShortRow) {
    if (width > Count * kLanes) return with_short_row<Count + 1>(width, body);
  }
  body(ShortRow<Count>(width));
}
