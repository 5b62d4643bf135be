// Random numbers, levels and code lengths. Compiled once for each Highway target.

// Philox4x32-10 of the counters (low word, high word, round, stream), four words each. A word sits
// in the low half of a 64-bit lane, whose high half the multiplication ignores.
void philox(const RandomKey& key, const std::uint64_t* counters, Index count,
            std::uint64_t* words) {
  const DU d;
  const hn::Repartition<std::uint32_t, DU> halves;
  const auto times = [&](auto word, std::uint32_t multiplier) HWY_ATTR {
    return hn::MulEven(hn::BitCast(halves, word), hn::Set(halves, multiplier));
  };
  const auto paired = [&](auto low, auto high) HWY_ATTR {
    return hn::Or(hn::And(low, hn::Set(d, 0xffffffff)), hn::ShiftLeft<32>(high));
  };
  const RandomKey fixed = key;
  for (Index k = 0; k < count; k += kLanes) {
    auto c0 = hn::LoadU(d, counters + k);
    auto c1 = hn::ShiftRight<32>(c0);
    auto c2 = hn::Set(d, fixed.round);
    auto c3 = hn::Set(d, fixed.stream);
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < 10; ++round) {
      const auto p0 = times(c0, 0xD2511F53);
      const auto p1 = times(c2, 0xCD9E8D57);
      c0 = hn::Xor3(hn::ShiftRight<32>(p1), c1, hn::Set(d, fixed.seed + round * 0x9E3779B9));
      c2 =
          hn::Xor3(hn::ShiftRight<32>(p0), c3, hn::Set(d, (fixed.seed >> 32) + round * 0xBB67AE85));
      c1 = p1;
      c3 = p0;
    }
    hn::StoreInterleaved2(paired(c0, c1), paired(c2, c3), d, words + 2 * k);
  }
}

// Puts each 32-bit word at the top of the fraction of a number in [1, 2), and subtracts 1.
HWY_INLINE void words_to_uniforms(const std::uint64_t* words, Index count, double* u) {
  const hn::Rebind<std::uint32_t, D> narrow;
  for_each_vector(count, [&](Index j, auto memory) HWY_ATTR {
    const auto* from = reinterpret_cast<const std::uint32_t*>(words) + j;
    const auto fraction = hn::ShiftLeft<20>(hn::PromoteTo(DU(), hn::LoadU(narrow, from)));
    const V one = hn::Set(D(), 1);
    memory.store(hn::Sub(hn::Or(hn::BitCast(D(), fraction), one), one), u + j);
  });
}

void uniforms(const RandomKey& key, const AgentId* agents, Rows u) {
  // A tile is several short rows, or a piece of a long one.
  constexpr Index kTile = 128;
  HWY_ALIGN std::array<std::uint64_t, kTile + kLanes> counters;
  HWY_ALIGN std::array<std::uint64_t, 2 * kTile + kLanes> words;
  const Index n = u.width();
  const Index blocks = (n + 3) / 4;
  const Index rows_a_tile = std::max<Index>(1, kTile / blocks);
  for (Index first = 0; first < u.count(); first += rows_a_tile) {
    const Index rows = std::min(rows_a_tile, u.count() - first);
    for (Index block = 0; block < blocks; block += kTile) {
      const Index span = std::min(kTile, blocks - block);
      for (Index i = 0; i < rows; ++i) {
        const std::uint64_t start = std::uint64_t{agents[first + i]} << 32 | block;
        for (Index k = 0; k < span; k += kLanes) {
          const auto counter = hn::Add(hn::Iota(DU(), 0), hn::Set(DU(), start + k));
          hn::StoreU(counter, DU(), &counters[i * span + k]);
        }
      }
      hn::StoreU(hn::Zero(DU()), DU(), &counters[rows * span]);
      philox(key, counters.data(), rows * span, words.data());
      for (Index i = 0; i < rows; ++i) {
        words_to_uniforms(&words[2 * i * span], std::min(4 * span, n - 4 * block),
                          u[first + i].data() + 4 * block);
      }
    }
  }
}

void grid_levels(const double* x, const double* u, Index size, double factor, double* levels) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    const V scaled = hn::MulAdd(memory.load(x + j), hn::Set(D(), factor), memory.load(u + j));
    memory.store(hn::Floor(scaled), levels + j);
  });
}

void signed_levels(const double* x, const double* u, Index size, double factor, double top,
                   double* levels) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    const V value = memory.load(x + j);
    const V scaled = hn::MulAdd(hn::Abs(value), hn::Set(D(), factor), memory.load(u + j));
    const V level = hn::Min(hn::Floor(scaled), hn::Set(D(), top));
    memory.store(hn::Add(hn::CopySign(level, value), hn::Zero(D())), levels + j);
  });
}

// A level d takes 2 floor(log2(2 |d| + 1)) + 1 bits, and a double's exponent is that logarithm.
void elias_lengths(ConstRows levels, const double* previous, std::int64_t* bits) {
  const Index n = levels.width();
  const V one = hn::Set(D(), 1);
  for (Index i = 0; i < levels.count(); ++i) {
    auto logarithms = hn::Zero(DU());
    for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
      V change = memory.load(levels[i].data() + j);
      if (previous != nullptr) change = hn::Sub(change, memory.load(previous + i * n + j));
      const V odd = hn::MulAdd(hn::Abs(change), hn::Set(D(), 2), one);
      const auto above_one = hn::Sub(hn::BitCast(DU(), odd), hn::BitCast(DU(), one));
      logarithms = hn::Add(logarithms, hn::ShiftRight<52>(above_one));
    });
    bits[i] = n + 2 * static_cast<std::int64_t>(fold_halves(DU(), logarithms));
  }
}

// The zigzag fold of d is |2 d + 1/2| - 1/2.
void level_widths(ConstRows levels, std::int64_t* widths) {
  for (Index i = 0; i < levels.count(); ++i) {
    V largest = hn::Zero(D());
    for_each_vector(levels.width(), [&](Index j, auto memory) HWY_ATTR {
      const V level = memory.load(levels[i].data() + j);
      largest = hn::Max(largest, hn::Abs(hn::MulAdd(level, hn::Set(D(), 2), hn::Set(D(), 0.5))));
    });
    const auto folded = static_cast<std::int64_t>(hn::GetLane(hn::MaxOfLanes(D(), largest)));
    widths[i] = static_cast<std::int64_t>(std::bit_width(static_cast<std::uint64_t>(folded)));
  }
}

// Magnitudes are ordered as their bits are, with NaN above infinity, so limit - |x| as integers is
// negative exactly where x is out of range.
bool all_within(const double* x, Index size, double limit) {
  auto signs = hn::Zero(DI());
  const auto top = hn::BitCast(DI(), hn::Set(D(), limit));
  for_each_vector(size, [&](Index j, auto memory) HWY_ATTR {
    signs = hn::Or(signs, hn::Sub(top, hn::BitCast(DI(), hn::Abs(memory.load(x + j)))));
  });
  return hn::AllFalse(DI(), hn::Lt(signs, hn::Zero(DI())));
}
