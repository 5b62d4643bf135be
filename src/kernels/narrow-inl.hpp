// Levels in 32 bits, and their code lengths. Compiled once for each Highway target.

// NOLINTBEGIN(readability-identifier-naming)
using DN = hn::Repartition<Narrow, D>;
using VN = hn::Vec<DN>;
// NOLINTEND(readability-identifier-naming)
constexpr Index kNarrowLanes = 2 * kLanes;

// A narrow level plus 1.5 2^52 + kNarrowLimit differs from 1.5 2^52 in its low 30 bits alone, which
// hold level + kNarrowLimit. Any other number, NaN included, differs in a higher bit.
HWY_NOINLINE bool round_to_narrow(const double* x, const std::uint32_t* words, Index size,
                                  double factor, Narrow* levels) {
  V differences = hn::Zero(D());
  const auto raised = [&](Index j, auto memory) HWY_ATTR {
    const V scaled = hn::MulAdd(memory.load(x + j), hn::Set(D(), factor), to_uniforms(words + j));
    const V sum = hn::Add(hn::Floor(scaled), hn::Set(D(), 0x1.8p52 + kNarrowLimit));
    differences = hn::Or(differences, hn::Xor(sum, hn::Set(D(), 0x1.8p52)));
    return hn::BitCast(DN(), sum);
  };
  const auto store = [levels](Index j, VN low, VN high) HWY_ATTR {
    const VN both = hn::ConcatEven(DN(), high, low);
    hn::StoreU(hn::Sub(both, hn::Set(DN(), kNarrowLimit)), DN(), levels + j);
  };
  Index j = 0;
  for (; j + kNarrowLanes <= size; j += kNarrowLanes)
    store(j, raised(j, Whole()), raised(j + kLanes, Whole()));
  for (; j < size; j += kLanes)
    store(j, raised(j, Partial{std::min(size - j, kLanes)}), hn::Zero(DN()));
  const VU high_bits = hn::ShiftRight<30>(hn::BitCast(DU(), differences));
  return hn::AllTrue(DU(), hn::Eq(high_bits, hn::Zero(DU())));
}

bool narrow_grid_levels(const RandomKey& key, const AgentId* agents, ConstRows x, double factor,
                        Narrow* levels) {
  bool narrow = true;
  for_each_random_piece(key, agents, x.count(), x.width(),
                        [&](Index start, Index size, const std::uint32_t* words) HWY_ATTR {
                          narrow &= round_to_narrow(x.data() + start, words, size, factor,
                                                    levels + start);
                        });
  return narrow;
}

// Joins term(j) over the vectors of a row of n narrow levels, with 0 in the lanes past its end.
template <class Term, class Join>
HWY_INLINE VN join_terms(Index n, Term term, Join join) {
  const Index last = (n - 1) / kNarrowLanes * kNarrowLanes;
  VN joined = hn::IfThenElseZero(hn::FirstN(DN(), n - last), term(last));
  for (Index j = 0; j < last; j += kNarrowLanes) joined = join(joined, term(j));
  return joined;
}

// floor(log2(2 |d| + 1)), from a float's exponent. With the bit after the leading one cleared, the
// conversion cannot round up to the next power of two.
HWY_INLINE VN elias_logarithms(VN change) {
  const VN magnitude = hn::Abs(change);
  const VN odd = hn::Or(hn::Add(magnitude, magnitude), hn::Set(DN(), 1));
  const auto real = hn::ConvertTo(hn::Rebind<float, DN>(), hn::AndNot(magnitude, odd));
  return hn::Sub(hn::ShiftRight<23>(hn::BitCast(DN(), real)), hn::Set(DN(), 127));
}

// The rows' sums are folded a vector of rows at a time. A lane's sum fits 32 bits in the longest
// row, and the row's is taken in 64.
template <class Term>
HWY_INLINE void elias_sums(Index count, Index n, Term change, std::int64_t* bits) {
  const auto lane_sums = [&](Index i) HWY_ATTR {
    const VN sums = join_terms(
        n, [&](Index j) HWY_ATTR { return elias_logarithms(change(i * n + j)); },
        [](VN a, VN b) HWY_ATTR { return hn::Add(a, b); });
    const VU pairs = hn::BitCast(DU(), sums);
    return hn::Add(hn::ShiftRight<32>(pairs), hn::And(pairs, hn::Set(DU(), 0xffffffff)));
  };
  Index i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    Pack<kLanes> sums;
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes; ++lane) sums[lane] = hn::BitCast(D(), lane_sums(i + lane));
    const auto total = hn::BitCast(DI(), fold_rows<DU>(sums.vectors));
    hn::StoreU(hn::Add(hn::Add(total, total), hn::Set(DI(), n)), DI(), bits + i);
  }
  for (; i < count; ++i)
    bits[i] = n + 2 * static_cast<std::int64_t>(fold_halves(DU(), lane_sums(i)));
}

void narrow_elias_lengths(NarrowRows levels, const Narrow* previous, std::int64_t* bits) {
  const auto level = [levels](Index k) HWY_ATTR { return hn::LoadU(DN(), levels.data() + k); };
  if (previous == nullptr) return elias_sums(levels.count(), levels.width(), level, bits);
  elias_sums(
      levels.count(), levels.width(),
      [=](Index k) HWY_ATTR { return hn::Sub(level(k), hn::LoadU(DN(), previous + k)); }, bits);
}

void narrow_widths(NarrowRows levels, std::int64_t* widths) {
  for (Index i = 0; i < levels.count(); ++i) {
    const auto folded = [row = levels[i].data()](Index j) HWY_ATTR {
      const VN level = hn::LoadU(DN(), row + j);
      return hn::Xor(hn::Add(level, level), hn::BroadcastSignBit(level));
    };
    const VN largest =
        join_terms(levels.width(), folded, [](VN a, VN b) HWY_ATTR { return hn::Max(a, b); });
    widths[i] =
        std::bit_width(static_cast<std::uint32_t>(hn::GetLane(hn::MaxOfLanes(DN(), largest))));
  }
}
