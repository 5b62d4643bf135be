// Philox4x32-10, a counter in each lane. Compiled once for each Highway target.

// NOLINTBEGIN(readability-identifier-naming)
using VU = hn::Vec<DU>;
using DW = hn::Repartition<std::uint32_t, DU>;
// NOLINTEND(readability-identifier-naming)

constexpr Index kChains = kLanes == 8 ? 6 : 3;  // in flight at once, as the registers allow
constexpr std::uint64_t kMultipliers[2] = {0xD2511F53, 0xCD9E8D57};

// A counter's four words are (block, agent, round, stream). Each sits in the low half of a 64-bit
// lane, whose high half the multiplication ignores.
using Counter = Pack<4, DU>;

class Philox {
 public:
  HWY_INLINE explicit Philox(const RandomKey& key) : key_(key) {
    for (std::uint64_t round = 0; round < 10; ++round) {
      keys_[round][0] = key.seed + round * 0x9E3779B9;
      keys_[round][1] = (key.seed >> 32) + round * 0xBB67AE85;
    }
  }

  HWY_INLINE Counter counter(VU blocks, VU agents) const {
    Counter c;
    c[0] = blocks;
    c[1] = agents;
    c[2] = hn::Set(DU(), key_.round);
    c[3] = hn::Set(DU(), key_.stream);
    return c;
  }

  // The first rounds work in part on words that no loop changes, and the compiler does that once.
  template <Index Count>
  HWY_INLINE void encrypt(Counter (&counters)[Count]) const {
#pragma GCC unroll 10
    for (const auto& key : keys_) {
#pragma GCC unroll 8
      for (Counter& c : counters) {
        const VU p0 = times(c[0], kMultipliers[0]);
        const VU p1 = times(c[2], kMultipliers[1]);
        c[0] = hn::Xor3(high(p1), c[1], hn::Set(DU(), key[0]));
        c[1] = p1;
        c[2] = hn::Xor3(high(p0), c[3], hn::Set(DU(), key[1]));
        c[3] = p0;
      }
    }
  }

  // Words 2 k and 2 k + 1 in one lane.
  static HWY_INLINE VU pair(Counter& c, Index k) {
    return hn::OrAnd(hn::ShiftLeft<32>(c[2 * k + 1]), c[2 * k], hn::Set(DU(), 0xffffffff));
  }

 private:
  static HWY_INLINE VU times(VU word, std::uint64_t multiplier) {
    return hn::MulEven(hn::BitCast(DW(), word), hn::BitCast(DW(), hn::Set(DU(), multiplier)));
  }
  static HWY_INLINE VU high(VU product) { return hn::ShiftRight<32>(product); }

  RandomKey key_;
  std::uint64_t keys_[10][2];
};

// Room for the words of several short rows, or of a piece of a long one.
constexpr Index kRandomRows = 96;
constexpr Index kRandomCounters = 192;
using WordTile = std::array<std::uint32_t, (kRandomRows + 1) * kShortRow>;

// The first n words of each agent's stream, one row after another, where n is 2 Pairs or one less.
// An agent is in each lane, and `count` is a whole number of steps of Groups vectors.
template <Index Pairs, Index Groups>
HWY_NOINLINE void stream_steps(const Philox& philox, const AgentId* agents, Index count, Index n,
                               std::uint32_t* HWY_RESTRICT words) {
  constexpr Index kBlocks = (Pairs + 1) / 2;
  constexpr Index kSquares = (Pairs + kLanes - 1) / kLanes;
  for (Index first = 0; first < count; first += Groups * kLanes) {
    const AgentId* ids = agents + first;
    Counter counters[Groups * kBlocks];
#pragma GCC unroll 8
    for (Index k = 0; k < Groups * kBlocks; ++k) {
      const auto group = hn::LoadU(hn::Rebind<AgentId, D>(), ids + k / kBlocks * kLanes);
      counters[k] = philox.counter(hn::Set(DU(), k % kBlocks), hn::PromoteTo(DU(), group));
    }
    philox.encrypt(counters);
#pragma GCC unroll 8
    for (Index group = 0; group < Groups; ++group) {
      Pack<kSquares * kLanes> pairs;
#pragma GCC unroll 8
      for (Index k = 0; k < Pairs; ++k)
        pairs[k] = hn::BitCast(D(), Philox::pair(counters[group * kBlocks + k / 2], k % 2));
#pragma GCC unroll 4
      for (Index k = 0; k < kSquares; ++k) transpose(&pairs[k * kLanes]);
        // A row's last store runs over into the next row, which is stored after it.
#pragma GCC unroll 8
      for (Index k = 0; k < kSquares * kLanes; ++k) {
        const Index lane = k / kSquares;
        const Index square = k % kSquares;
        hn::StoreU(hn::BitCast(DW(), pairs[square * kLanes + lane]), DW(),
                   words + (first + group * kLanes + lane) * n + 2 * square * kLanes);
      }
    }
  }
}

// For any count. The agents that are left over go a vector at a time, and the last vector overlaps
// the one before it, unless there is none.
template <Index Pairs>
HWY_INLINE void short_streams(const Philox& philox, const AgentId* agents, Index count, Index n,
                              std::uint32_t* words) {
  constexpr Index kGroups = std::max<Index>(1, kChains / ((Pairs + 1) / 2));
  const Index whole = count - count % (kGroups * kLanes);
  stream_steps<Pairs, kGroups>(philox, agents, whole, n, words);
  if (count < kLanes) {
    std::array<AgentId, kLanes> padded{};
    std::copy_n(agents, count, padded.begin());
    return stream_steps<Pairs, 1>(philox, padded.data(), kLanes, n, words);
  }
  for (Index first = whole; first < count; first += kLanes) {
    const Index start = std::min(first, count - kLanes);
    stream_steps<Pairs, 1>(philox, agents + start, kLanes, n, words + start * n);
  }
}

// Four words for each counter, given as agent 2^32 + block, up to a whole number of steps.
HWY_NOINLINE void listed_blocks(const Philox& philox, const std::uint64_t* listed, Index count,
                                std::uint32_t* HWY_RESTRICT words) {
  for (Index first = 0; first < count; first += kChains * kLanes) {
    Counter counters[kChains];
#pragma GCC unroll 8
    for (Index k = 0; k < kChains; ++k) {
      const VU both = hn::LoadU(DU(), listed + first + k * kLanes);
      counters[k] = philox.counter(both, hn::ShiftRight<32>(both));
    }
    philox.encrypt(counters);
#pragma GCC unroll 8
    for (Index k = 0; k < kChains; ++k) {
      hn::StoreInterleaved2(Philox::pair(counters[k], 0), Philox::pair(counters[k], 1), DU(),
                            reinterpret_cast<std::uint64_t*>(words + 4 * (first + k * kLanes)));
    }
  }
}

// Calls take(inputs, count, outputs) with whole steps, the last of them on padded copies.
template <Index OutputsEach, class Output, class Take>
HWY_INLINE void in_whole_steps(const std::uint64_t* inputs, Index count, Output* outputs,
                               Take take) {
  constexpr Index kStep = kChains * kLanes;
  const Index whole = count / kStep * kStep;
  take(inputs, whole, outputs);
  if (whole == count) return;
  std::array<std::uint64_t, kStep> last{};
  HWY_ALIGN std::array<Output, OutputsEach * kStep> results;
  std::copy(inputs + whole, inputs + count, last.begin());
  take(last.data(), kStep, results.data());
  std::copy_n(results.begin(), OutputsEach * (count - whole), outputs + OutputsEach * whole);
}

void random_words(const RandomKey& key, const std::uint64_t* counters, Index count,
                  std::uint32_t* words) {
  const Philox philox(key);
  in_whole_steps<4>(counters, count, words,
                    [&](const std::uint64_t* listed, Index size, std::uint32_t* to)
                        HWY_ATTR { listed_blocks(philox, listed, size, to); });
}

HWY_INLINE auto low_half(VU v) { return hn::BitCast(DI(), hn::And(v, hn::Set(DU(), 0xffffffff))); }

// Calls take(place, out, back, both) with the three words of a vector of links, in their low
// halves.
template <class Take>
HWY_INLINE void for_each_link(const Philox& philox, const std::uint64_t* ends, Index count,
                              Take take) {
  const auto first_ends = [ends](Index k)
                              HWY_ATTR { return hn::ShiftRight<32>(hn::LoadU(DU(), ends + k)); };
  for (Index start = 0; start < count; start += kChains * kLanes) {
    Counter counters[kChains];
#pragma GCC unroll 8
    for (Index k = 0; k < kChains; ++k) {
      const auto first = hn::BitCast(DW(), first_ends(start + k * kLanes));
      const auto second = hn::BitCast(DW(), hn::LoadU(DU(), ends + start + k * kLanes));
      counters[k] = philox.counter(hn::BitCast(DU(), hn::Max(first, second)),
                                   hn::BitCast(DU(), hn::Min(first, second)));
    }
    philox.encrypt(counters);
#pragma GCC unroll 8
    for (Index k = 0; k < kChains; ++k) {
      Counter& c = counters[k];
      const Index place = start + k * kLanes;
      const auto upward = hn::RebindMask(DU(), hn::Lt(hn::BitCast(DI(), first_ends(place)),
                                                      low_half(hn::LoadU(DU(), ends + place))));
      take(place, hn::IfThenElse(upward, c[0], c[1]), hn::IfThenElse(upward, c[1], c[0]), c[2]);
    }
  }
}

HWY_NOINLINE void mark_listed_links(const Philox& philox, const std::uint64_t* ends, Index count,
                                    std::int64_t each_way, std::int64_t both_ways,
                                    std::uint8_t* HWY_RESTRICT marks) {
  const auto mark = [](VU word, std::int64_t threshold, LinkMark bit) HWY_ATTR {
    return hn::IfThenElseZero(hn::Lt(low_half(word), hn::Set(DI(), threshold)), hn::Set(DI(), bit));
  };
  for_each_link(philox, ends, count, [&](Index place, VU out, VU back, VU both) HWY_ATTR {
    const auto all = hn::Or3(mark(out, each_way, kOutBelow), mark(back, each_way, kBackBelow),
                             mark(both, both_ways, kBothBelow));
    const hn::Rebind<std::uint8_t, D> bytes;
    hn::StoreU(hn::TruncateTo(bytes, hn::BitCast(DU(), all)), bytes, marks + place);
  });
}

void mark_links(const RandomKey& key, const std::uint64_t* ends, Index count,
                std::uint64_t each_way, std::uint64_t both_ways, std::uint8_t* marks) {
  const Philox philox(key);
  in_whole_steps<1>(ends, count, marks,
                    [&](const std::uint64_t* listed, Index size, std::uint8_t* to) HWY_ATTR {
                      mark_listed_links(philox, listed, size, static_cast<std::int64_t>(each_way),
                                        static_cast<std::int64_t>(both_ways), to);
                    });
}

HWY_NOINLINE void listed_link_words(const Philox& philox, const std::uint64_t* ends, Index count,
                                    std::uint32_t* HWY_RESTRICT words) {
  for_each_link(philox, ends, count, [&](Index place, VU out, VU back, VU /*both*/) HWY_ATTR {
    const VU pairs = hn::Or(hn::BitCast(DU(), low_half(out)), hn::ShiftLeft<32>(back));
    hn::StoreU(hn::BitCast(DW(), pairs), DW(), words + 2 * place);
  });
}

void link_words(const RandomKey& key, const std::uint64_t* ends, Index count,
                std::uint32_t* words) {
  const Philox philox(key);
  in_whole_steps<2>(ends, count, words,
                    [&](const std::uint64_t* listed, Index size, std::uint32_t* to)
                        HWY_ATTR { listed_link_words(philox, listed, size, to); });
}

// Calls take(start, size, words) for pieces of the table whose row i is the first n words of agent
// i's stream. A vector may be loaded from any of a piece's words.
template <class Take>
HWY_INLINE void for_each_random_piece(const RandomKey& key, const AgentId* agents, Index count,
                                      Index n, Take take) {
  const Philox philox(key);
  HWY_ALIGN WordTile words;
  if (n <= kShortRow) {
    for (Index first = 0; first < count; first += kRandomRows) {
      const Index rows = std::min(kRandomRows, count - first);
      with_constant<kShortRow / 2>((n + 1) / 2, [&](auto pairs) HWY_ATTR {
        short_streams<pairs()>(philox, agents + first, rows, n, words.data());
      });
      take(first * n, rows * n, words.data());
    }
    return;
  }
  HWY_ALIGN std::array<std::uint64_t, kRandomCounters + kChains * kLanes> listed;
  const auto list = [&](Index place, std::uint64_t start, Index size) HWY_ATTR {
    for (Index k = 0; k < size; k += kLanes)
      hn::StoreU(hn::Add(hn::Iota(DU(), 0), hn::Set(DU(), start + k)), DU(), &listed[place + k]);
  };
  const Index blocks = (n + 3) / 4;
  const Index rows_a_tile = std::max<Index>(1, kRandomCounters / blocks);
  for (Index first = 0; first < count; first += rows_a_tile) {
    const Index rows = std::min(rows_a_tile, count - first);
    for (Index block = 0; block < blocks; block += kRandomCounters) {
      const Index span = std::min(kRandomCounters, blocks - block);
      for (Index i = 0; i < rows; ++i)
        list(i * span, std::uint64_t{agents[first + i]} << 32 | block, span);
      list(rows * span, 0, kChains * kLanes);
      listed_blocks(philox, listed.data(), rows * span, words.data());
      for (Index i = 0; i < rows; ++i)
        take((first + i) * n + 4 * block, std::min(4 * span, n - 4 * block), &words[4 * i * span]);
    }
  }
}

// The last place of 2^20 is worth 2^-32, so a word put there makes 2^20 + its uniform.
HWY_INLINE V to_uniforms(const std::uint32_t* words) {
  const VU wide = hn::PromoteTo(DU(), hn::LoadU(hn::Rebind<std::uint32_t, D>(), words));
  const V offset = hn::Set(D(), 0x1p20);
  return hn::Sub(hn::Or(hn::BitCast(D(), wide), offset), offset);
}

void uniforms(const RandomKey& key, const AgentId* agents, Rows u) {
  for_each_random_piece(key, agents, u.count(), u.width(),
                        [u](Index start, Index size, const std::uint32_t* words) HWY_ATTR {
                          for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
                            memory.store(to_uniforms(words + j), u.data() + start + j);
                          });
                        });
}
