// The largest coordinates, and powers of two. Compiled once for each Highway target.

// For each mask, its lanes' numbers, four bits each. Highway 1.0 copies its own table at each call.
constexpr auto kKeptLanes = [] {
  std::array<std::uint32_t, 1U << kLanes> table{};
  for (std::size_t mask = 0; mask < table.size(); ++mask) {
    for (auto lane = static_cast<std::uint32_t>(kLanes); lane-- > 0;) {
      if ((mask >> lane & 1) != 0) table[mask] = table[mask] << 4 | lane;
    }
  }
  return table;
}();

// Appends the lanes that are kept, and may write a vector's worth past them.
template <class Mask>
HWY_INLINE void append(V v, Mask kept, double* list, Index& size) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(D(), kept, bits.data());
  const auto lanes =
      hn::And(hn::Set(DU(), kKeptLanes[bits[0]]) >> hn::ShiftLeft<2>(hn::Iota(DU(), 0)),
              hn::Set(DU(), kLanes - 1));
  hn::StoreU(hn::TableLookupLanes(v, hn::IndicesFromVec(D(), lanes)), D(), list + size);
  size += std::popcount(bits[0]);
}

// The mask, less the lanes that a last vector does not have.
template <class Mask, class Memory>
HWY_INLINE Mask present(Mask mask, Memory memory) {
  if constexpr (std::is_same_v<Memory, Whole>) {
    return mask;
  } else {
    return hn::And(mask, hn::FirstN(D(), memory.count));
  }
}

// Quickselect, counting from 1. Both buffers are overwritten.
double kth_largest(double* values, double* spare, Index size, Index k) {
  for (;;) {
    const auto [low, high] = std::minmax(values[size / 4], values[size * 3 / 4]);
    const double pivot = std::clamp(values[size / 2], low, high);
    Index above = 0;
    Index below = 0;
    for_each_vector(size, [&](Index j, auto memory) HWY_ATTR {
      const V v = memory.load(values + j);
      append(v, present(hn::Gt(v, hn::Set(D(), pivot)), memory), spare, above);
      append(v, present(hn::Lt(v, hn::Set(D(), pivot)), memory), values, below);
    });
    if (k <= above) {
      std::swap(values, spare);
      size = above;
    } else if (k <= size - below) {
      return pivot;
    } else {
      k -= size - below;
      size = below;
    }
  }
}

// Each coordinate counts those that beat it, with no branch on the values.
void largest_of_few(const double* x, Index n, Index k, double* places) {
  Index found = 0;
  for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
    const V mine = hn::Abs(memory.load(x + j));
    const V place = hn::Iota(D(), static_cast<double>(j));
    V rank = hn::Zero(D());
    for (Index l = 0; l < n; ++l) {
      const V other = hn::Set(D(), std::abs(x[l]));
      const auto earlier = hn::Lt(hn::Set(D(), static_cast<double>(l)), place);
      const auto beats = hn::Or(hn::Gt(other, mine), hn::And(hn::Eq(other, mine), earlier));
      rank = hn::Add(rank, hn::IfThenElseZero(beats, hn::Set(D(), 1)));
    }
    append(place, present(hn::Lt(rank, hn::Set(D(), static_cast<double>(k))), memory), places,
           found);
  });
}

// The k-th largest of the maxima of 2k or more disjoint sets is at most the k-th largest of all,
// and few others reach it. Set g holds the coordinates g, g + sets, g + 2 sets, ...
double lower_bound_on_kth(const double* x, Index n, Index k, double* maxima, double* spare) {
  const Index sets = (2 * k + 4 * kLanes - 1) / (4 * kLanes) * (4 * kLanes);
  if (2 * sets > n) return 0;
  std::fill_n(maxima, sets, 0.0);
  for (Index first = 0; first < n; first += sets) {
    for_each_vector(std::min(sets, n - first), [&](Index j, auto memory) HWY_ATTR {
      Whole().store(hn::Max(Whole().load(maxima + j), hn::Abs(memory.load(x + first + j))),
                    maxima + j);
    });
  }
  return kth_largest(maxima, spare, sets, k);
}

void largest_places(const double* x, Index n, Index k, double* room) {
  if (n <= kShortRow) return largest_of_few(x, n, k, room);
  double* magnitudes = room + (n + 8);
  double* spare = room + 2 * (n + 8);
  const V bound = hn::Set(D(), lower_bound_on_kth(x, n, k, magnitudes, spare));
  const auto reaches = [&](Index j, auto memory) HWY_ATTR {
    return present(hn::Ge(hn::Abs(memory.load(x + j)), bound), memory);
  };
  const Index whole = n / kLanes * kLanes;
  Index vectors = 0;  // how many hold a candidate; `spare` lists their starts
  for (Index j = 0; j < whole; j += kLanes) {
    spare[vectors] = std::bit_cast<double>(j);
    vectors += hn::AllFalse(D(), reaches(j, Whole())) ? 0 : 1;
  }
  Index candidates = 0;
  const auto list = [&](Index j, auto memory) HWY_ATTR {
    const V places = hn::Add(hn::Iota(D(), 0), hn::Set(D(), static_cast<double>(j)));
    append(places, reaches(j, memory), room, candidates);
  };
  for (Index v = 0; v < vectors; ++v) list(std::bit_cast<Index>(spare[v]), Whole());
  if (whole < n) list(whole, Partial{n - whole});
  const auto magnitude = [&](Index c) { return std::abs(x[static_cast<Index>(room[c])]); };
  for (Index c = 0; c < candidates; ++c) magnitudes[c] = magnitude(c);
  const double least = kth_largest(magnitudes, spare, candidates, k);
  Index ties = k;  // how many that equal `least` are kept
  for (Index c = 0; c < candidates; ++c) ties -= magnitude(c) > least ? 1 : 0;
  for (Index c = 0, kept = 0; kept < k; ++c) {
    const double size = magnitude(c);
    const Index tie = static_cast<Index>(size == least) & static_cast<Index>(ties > 0);
    room[kept] = room[c];
    kept += static_cast<Index>(size > least) | tie;
    ties -= tie;
  }
}

// Adding u to the fraction carries into the exponent with the right probability. A whole number
// below 2^52 is the fraction of itself plus 2^52.
void power_levels(ConstRows x, const double* u, double* tops, double* levels) {
  const V one = hn::Set(D(), 1);
  const V shift = hn::Set(D(), 0x1p52);
  const auto bits = [](V v) HWY_ATTR { return hn::BitCast(DU(), v); };
  const Index n = x.width();
  for (Index i = 0; i < x.count(); ++i, u += n, levels += n) {
    V top = hn::Zero(D());
    for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
      const auto fraction = hn::Sub(bits(hn::Add(memory.load(u + j), one)), bits(one));
      const auto rounded =
          hn::ShiftRight<52>(hn::Add(bits(hn::Abs(memory.load(x[i].data() + j))), fraction));
      const V exponent = hn::Sub(hn::Or(hn::BitCast(D(), rounded), shift), shift);
      memory.store(exponent, levels + j);
      top = hn::Max(top, exponent);
    });
    top = hn::MaxOfLanes(D(), top);
    tops[i] = hn::GetLane(top);
    for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
      const V exponent = memory.load(levels + j);
      const V level =
          hn::CopySign(hn::Add(hn::Sub(top, exponent), one), memory.load(x[i].data() + j));
      memory.store(hn::IfThenElseZero(hn::Gt(exponent, hn::Zero(D())), level), levels + j);
    });
  }
}

void power_values(ConstRows levels, const double* tops, double* z) {
  for_each_row_vector(levels.count(), levels.width(), [=](Index i, Index j, auto memory) HWY_ATTR {
    const V level = memory.load(levels.data() + j);
    const V exponent = hn::Sub(hn::Set(D(), tops[i] + 1 + 0x1p52), hn::Abs(level));
    const V power = hn::BitCast(D(), hn::ShiftLeft<52>(hn::BitCast(DU(), exponent)));
    memory.store(hn::IfThenZeroElse(hn::Eq(level, hn::Zero(D())), hn::CopySign(power, level)),
                 z + j);
  });
}
