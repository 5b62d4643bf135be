// Random numbers, levels and code lengths. Compiled once for each Highway target.

constexpr Index kChains = kLanes == 8 ? 4 : 2;  // in flight at once, as the registers allow
constexpr Index kCountersAStep = kChains * kLanes;

// Philox4x32-10 of the counters (low word, high word, round, stream), four words each. A word sits
// in the low half of a 64-bit lane, whose high half the multiplication ignores.
void philox(const RandomKey key, const std::uint64_t* counters, Index count, std::uint64_t* words) {
  const DU d;
  const hn::Repartition<std::uint32_t, DU> halves;
  const auto times = [&](auto word, std::uint32_t multiplier) HWY_ATTR {
    return hn::MulEven(hn::BitCast(halves, word), hn::Set(halves, multiplier));
  };
  const auto paired = [&](auto low, auto high) HWY_ATTR {
    return hn::OrAnd(hn::ShiftLeft<32>(high), low, hn::Set(d, 0xffffffff));
  };
  for (Index k = 0; k < count; k += kCountersAStep) {
    Pack<4, DU> chains[kChains];
    for (Index chain = 0; chain < kChains; ++chain) {
      const auto counter = hn::Load(d, counters + k + chain * kLanes);
      auto& c = chains[chain];
      c[0] = counter;
      c[1] = hn::ShiftRight<32>(counter);
      c[2] = hn::Set(d, key.round);
      c[3] = hn::Set(d, key.stream);
    }
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < 10; ++round) {
      const auto low_key = hn::Set(d, key.seed + round * 0x9E3779B9);
      const auto high_key = hn::Set(d, (key.seed >> 32) + round * 0xBB67AE85);
      for (auto& c : chains) {
        const auto p0 = times(c[0], 0xD2511F53);
        const auto p1 = times(c[2], 0xCD9E8D57);
        c[0] = hn::Xor3(hn::ShiftRight<32>(p1), c[1], low_key);
        c[1] = p1;
        c[2] = hn::Xor3(hn::ShiftRight<32>(p0), c[3], high_key);
        c[3] = p0;
      }
    }
    for (Index chain = 0; chain < kChains; ++chain) {
      auto& c = chains[chain];
      hn::StoreInterleaved2(paired(c[0], c[1]), paired(c[2], c[3]), d,
                            words + 2 * (k + chain * kLanes));
    }
  }
}

// Puts each 32-bit word at the top of the fraction of a number in [1, 2), and subtracts 1.
HWY_INLINE V to_uniforms(const std::uint64_t* words, Index first) {
  const auto narrow = hn::LoadU(hn::Rebind<std::uint32_t, D>(),
                                reinterpret_cast<const std::uint32_t*>(words) + first);
  const V one = hn::Set(D(), 1);
  return hn::Sub(hn::Or(hn::BitCast(D(), hn::ShiftLeft<20>(hn::PromoteTo(DU(), narrow))), one),
                 one);
}

// Room for the counters of several short rows, or of a piece of a long one, and for their words.
struct RandomTile {
  static constexpr Index kCounters = 192;

  HWY_INLINE void set_counters(Index first, AgentId agent, Index first_block, Index blocks) {
    const std::uint64_t start = std::uint64_t{agent} << 32 | first_block;
    for (Index k = 0; k < blocks; k += kLanes)
      hn::StoreU(hn::Add(hn::Iota(DU(), 0), hn::Set(DU(), start + k)), DU(), &counters[first + k]);
  }
  HWY_INLINE void generate(const RandomKey& key, Index count) {
    set_counters(count, 0, 0, kCountersAStep);
    philox(key, counters.data(), count, words.data());
  }

  HWY_ALIGN std::array<std::uint64_t, kCounters + kCountersAStep> counters;
  HWY_ALIGN std::array<std::uint64_t, 2 * kCounters + kLanes> words;
};

template <Index Width>
HWY_NOINLINE void short_uniforms(const RandomKey& key, const AgentId* agents, Rows u) {
  using Row = ShortRow<Width>;
  constexpr Index kBlocks = (Width + 3) / 4;
  RandomTile tile;
  for (Index first = 0; first < u.count(); first += RandomTile::kCounters / kBlocks) {
    const Index rows = std::min(RandomTile::kCounters / kBlocks, u.count() - first);
    for (Index i = 0; i < rows; ++i) {
      const std::uint64_t start = std::uint64_t{agents[first + i]} << 32;
      for (Index k = 0; k < kBlocks; ++k) tile.counters[i * kBlocks + k] = start + k;
    }
    tile.generate(key, rows * kBlocks);
    for (Index i = 0; i < rows; ++i) {
      for (Index k = 0; k < Row::kVectors; ++k)
        Row::store(to_uniforms(&tile.words[2 * kBlocks * i], k * kLanes),
                   u.data() + (first + i) * Width, k);
    }
  }
}

void random_words(const RandomKey& key, const std::uint64_t* counters, Index count,
                  std::uint32_t* words) {
  RandomTile tile;
  for (Index first = 0; first < count; first += RandomTile::kCounters) {
    const Index size = std::min(RandomTile::kCounters, count - first);
    std::copy_n(counters + first, size, tile.counters.begin());
    tile.generate(key, size);
    std::memcpy(words + 4 * first, tile.words.data(), 16 * size);
  }
}

void uniforms(const RandomKey& key, const AgentId* agents, Rows u) {
  const Index n = u.width();
  if (n <= kShortRow)
    return with_constant<kShortRow>(
        n, [&](auto width) HWY_ATTR { short_uniforms<width()>(key, agents, u); });
  RandomTile tile;
  const Index blocks = (n + 3) / 4;
  const Index rows_a_tile = std::max<Index>(1, RandomTile::kCounters / blocks);
  for (Index first = 0; first < u.count(); first += rows_a_tile) {
    const Index rows = std::min(rows_a_tile, u.count() - first);
    for (Index block = 0; block < blocks; block += RandomTile::kCounters) {
      const Index span = std::min(RandomTile::kCounters, blocks - block);
      for (Index i = 0; i < rows; ++i) tile.set_counters(i * span, agents[first + i], block, span);
      tile.generate(key, rows * span);
      for (Index i = 0; i < rows; ++i) {
        double* piece = u[first + i].data() + 4 * block;
        for_each_vector(std::min(4 * span, n - 4 * block), [&](Index j, auto memory) HWY_ATTR {
          memory.store(to_uniforms(&tile.words[2 * i * span], j), piece + j);
        });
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

void signed_levels(ConstRows x, const double* u, const double* factors, double top,
                   double* levels) {
  for_each_row_vector(x.count(), x.width(), [=](Index i, Index j, auto memory) HWY_ATTR {
    const V value = memory.load(x.data() + j);
    const V scaled = hn::MulAdd(hn::Abs(value), hn::Set(D(), factors[i]), memory.load(u + j));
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
  const auto room = [&](V value)
                        HWY_ATTR { return hn::Sub(top, hn::BitCast(DI(), hn::Abs(value))); };
  for (; size >= 4 * kLanes; size -= 4 * kLanes, x += 4 * kLanes) {
    const auto three = hn::Or3(room(Whole().load(x)), room(Whole().load(x + kLanes)),
                               room(Whole().load(x + 2 * kLanes)));
    signs = hn::Or3(signs, three, room(Whole().load(x + 3 * kLanes)));
  }
  for_each_vector(size, [&](Index j, auto memory)
                            HWY_ATTR { signs = hn::Or(signs, room(memory.load(x + j))); });
  return hn::AllFalse(DI(), hn::Lt(signs, hn::Zero(DI())));
}

// Bits differ from x's only where it is not a whole number in range, or is -0. The last is rare,
// and so is left to the plain twin.
bool all_whole(double* x, Index size, double low, double high) {
  const V offset = hn::Set(D(), 0x1.8p52);  // adding it rounds to a whole number
  V differences = hn::Zero(D());
  for_each_vector(size, [&](Index j, auto memory) HWY_ATTR {
    const V value = memory.load(x + j);
    const auto fits = hn::And(hn::Ge(value, hn::Set(D(), low)), hn::Le(value, hn::Set(D(), high)));
    const V whole = hn::IfThenElseZero(fits, hn::Sub(hn::Add(value, offset), offset));
    differences = hn::Or(differences, hn::Xor(whole, value));
  });
  const auto bits = hn::BitCast(DU(), differences);
  if (hn::AllTrue(DU(), hn::Eq(bits, hn::Zero(DU())))) return true;
  return plain_kernels().all_whole(x, size, low, high);
}
