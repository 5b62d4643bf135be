// Loads, stores and sums that the vector kernels share. Compiled once for each Highway target.
// NOLINTBEGIN(readability-identifier-naming)
using D = hn::CappedTag<double, 8>;
using V = hn::Vec<D>;
using DU = hn::RebindToUnsigned<D>;
using DI = hn::RebindToSigned<D>;
// NOLINTEND(readability-identifier-naming)
constexpr Index kLanes = hn::MaxLanes(D());
constexpr Index kParts = 8 / kLanes;  // vectors that hold the eight partial sums

// Vectors that start at zero. On Arm a std::array of them is not zeroed by {}, and does not compile
// without it.
template <Index Count, class Tag = D>
struct Pack {
  HWY_INLINE Pack() {
#pragma GCC unroll 16
    for (Index k = 0; k < Count; ++k) vectors[k] = hn::Zero(Tag());
  }
  HWY_INLINE hn::Vec<Tag>& operator[](Index k) { return vectors[k]; }

  hn::Vec<Tag> vectors[Count];
};

// The first Count lanes, in pieces of whole half vectors. The others read as zero, and their memory
// is not touched. A masked load could fault on some processors, and is slow across a cache line.
template <Index Count, class Tag>
HWY_INLINE hn::Vec<Tag> load_first(Tag tag, const double* from) {
  constexpr Index kHalf = hn::MaxLanes(Tag()) / 2;
  if constexpr (Count == hn::MaxLanes(Tag())) {
    return hn::LoadU(tag, from);
  } else if constexpr (Count <= kHalf) {
    return hn::ZeroExtendVector(tag, load_first<Count>(hn::Half<Tag>(), from));
  } else {
    return hn::Combine(tag, load_first<Count - kHalf>(hn::Half<Tag>(), from + kHalf),
                       hn::LoadU(hn::Half<Tag>(), from));
  }
}

template <Index Count, class Tag>
HWY_INLINE void store_first(Tag tag, hn::Vec<Tag> v, double* to) {
  constexpr Index kHalf = hn::MaxLanes(Tag()) / 2;
  if constexpr (Count == hn::MaxLanes(Tag())) {
    hn::StoreU(v, tag, to);
  } else {
    const hn::Half<Tag> half;
    store_first<std::min(Count, kHalf)>(half, hn::LowerHalf(half, v), to);
    if constexpr (Count > kHalf)
      store_first<Count - kHalf>(half, hn::UpperHalf(half, v), to + kHalf);
  }
}

template <Index Count>
struct First {
  HWY_INLINE V load(const double* from) const { return load_first<Count>(D(), from); }
  HWY_INLINE void store(V v, double* to) const { store_first<Count>(D(), v, to); }
};
using Whole = First<kLanes>;

// Calls body(std::integral_constant) with the lesser of `value` and Most, for a value from 1.
template <Index Most, class Body>
HWY_INLINE void with_constant(Index value, Body body) {
  if constexpr (Most > 1) {
    if (value < Most) return with_constant<Most - 1>(value, body);
  }
  body(std::integral_constant<Index, Most>());
}

// Fewer lanes than a vector has, when their number is known only at run time.
#if HWY_MEM_OPS_MIGHT_FAULT
struct Partial {
  HWY_INLINE V load(const double* from) const {
    V v;
    with_constant<kLanes>(count, [&](auto lanes) HWY_ATTR { v = First<lanes()>().load(from); });
    return v;
  }
  HWY_INLINE void store(V v, double* to) const {
    with_constant<kLanes>(count, [&](auto lanes) HWY_ATTR { First<lanes()>().store(v, to); });
  }
  Index count;
};
#else
struct Partial {
  HWY_INLINE V load(const double* from) const {
    return hn::MaskedLoad(hn::FirstN(D(), count), D(), from);
  }
  HWY_INLINE void store(V v, double* to) const {
    hn::BlendedStore(v, hn::FirstN(D(), count), D(), to);
  }
  Index count;
};
#endif

// Calls body(j, memory) for each vector of `size` numbers.
template <class Body>
HWY_INLINE void for_each_vector(Index size, Body body) {
  Index j = 0;
  for (; j + kLanes <= size; j += kLanes) body(j, Whole());
  if (j < size) body(j, Partial{size - j});
}

// Calls body(i, j, memory) for each vector of each row i, where j counts from the first row's
// start. Short rows get code of their own.
template <class Body>
HWY_INLINE void for_each_row_vector(Index count, Index n, Body body) {
  if (n > kShortRow) {
    for (Index i = 0; i < count; ++i)
      for_each_vector(n, [&](Index j, auto memory) HWY_ATTR { body(i, i * n + j, memory); });
    return;
  }
  with_constant<kLanes>((n - 1) % kLanes + 1, [&](auto last) HWY_ATTR {
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < n - last(); j += kLanes) body(i, i * n + j, Whole());
      body(i, (i + 1) * n - last(), First<last()>());
    }
  });
}

// As `for_each_vector`, with body(j, part, memory), where `part` is the vector of partial sums that
// j goes to.
template <class Body>
HWY_INLINE void for_each_part(Index size, Body body) {
  Index j = 0;
  for (; j + 8 <= size; j += 8) {
    for (Index part = 0; part < kParts; ++part) body(j + part * kLanes, part, Whole());
  }
  for (Index part = 0; part < kParts; ++part, j += kLanes) {
    if (j < size) body(j, part, Partial{std::min(size - j, kLanes)});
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

struct PartialSums {
  HWY_INLINE PartialSums() : parts() {}
  HWY_INLINE void add_product(Index part, V a, V b) { parts[part] = hn::MulAdd(a, b, parts[part]); }
  HWY_INLINE V folded() {
    for (Index half = kParts / 2; half > 0; half /= 2) {
      for (Index part = 0; part < half; ++part)
        parts[part] = hn::Add(parts[part], parts[part + half]);
    }
    return parts[0];
  }
  HWY_INLINE double total() { return fold_halves(D(), folded()); }

  Pack<kParts> parts;
};

// Swaps a's upper run of Run lanes with b's lower one, in every pair of runs.
template <Index Run>
HWY_INLINE void swap_runs(V& a, V& b) {
  const V first = a;
  if constexpr (Run == 1) {
    a = hn::InterleaveLower(D(), first, b);
    b = hn::InterleaveUpper(D(), first, b);
  } else if constexpr (2 * Run == kLanes) {
    a = hn::ConcatLowerLower(D(), b, first);
    b = hn::ConcatUpperUpper(D(), b, first);
  } else {
    const V crossed = hn::SwapAdjacentBlocks(hn::OddEvenBlocks(first, b));
    a = hn::OddEvenBlocks(crossed, first);
    b = hn::OddEvenBlocks(b, crossed);
  }
}

// Transposes a square of vectors.
template <Index Run = kLanes / 2>
HWY_INLINE void transpose(V* rows) {
#pragma GCC unroll 8
  for (Index r = 0; r < kLanes; ++r) {
    if ((r & Run) == 0) swap_runs<Run>(rows[r], rows[r + Run]);
  }
  if constexpr (Run > 1) transpose<Run / 2>(rows);
}

// Lane r of the result is fold_halves(rows[r]), for a vector's worth of rows at once. The lanes
// are added as Tag's numbers.
template <class Tag = D, Index Run = 1>
HWY_INLINE V fold_rows(const V* rows) {
  if constexpr (Run == kLanes) {
    return rows[0];
  } else {
    V a = fold_rows<Tag, 2 * Run>(rows);
    V b = fold_rows<Tag, 2 * Run>(rows + Run);
    swap_runs<Run>(a, b);
    return hn::BitCast(D(), hn::Add(hn::BitCast(Tag(), a), hn::BitCast(Tag(), b)));
  }
}

// A short row fits in registers. Each such width gets code of its own.
template <Index Width>
struct ShortRow {
  static constexpr Index kVectors = (Width + kLanes - 1) / kLanes;
  using Last = First<Width - (kVectors - 1) * kLanes>;
  using Registers = Pack<kVectors>;

  static HWY_INLINE V load(const double* row, Index k) {
    return k + 1 < kVectors ? Whole().load(row + k * kLanes) : Last().load(row + k * kLanes);
  }
  static HWY_INLINE void store(V v, double* row, Index k) {
    k + 1 < kVectors ? Whole().store(v, row + k * kLanes) : Last().store(v, row + k * kLanes);
  }
};
