// The sums Wz. Compiled once for each Highway target.

// Where z is found: load(k, memory) gives its numbers from place k on.
struct WholeSource {
  template <class Memory>
  HWY_INLINE V load(Index k, Memory memory) const {
    return memory.load(data + k);
  }
  const double* data;
};

// The slack lets it load whole vectors. The lanes past a row's end are never stored.
struct NarrowSource {
  template <class Memory>
  HWY_INLINE V load(Index k, Memory /*memory*/) const {
    const auto levels = hn::LoadU(hn::Rebind<Narrow, D>(), data + k);
    return hn::Mul(hn::Set(D(), step), hn::PromoteTo(D(), levels));
  }
  const Narrow* data;
  double step;
};

template <class T>
HWY_INLINE void prefetch_numbers(const T* first, Index count) {
  for (Index k = 0; k < count; k += 64 / sizeof(T)) hwy::Prefetch(first + k);
}

// Mixes Count vectors, the last through `last`, by the links of agent or run i. `own` and `sum`
// point at them, and in z they lie `shift` numbers on from the start of each neighbour's row.
template <Index Count, bool Ahead = false, class Links, class Source, class Last>
HWY_INLINE void mix_vectors(const Links& links, Index i, Source z, Index n, Index shift, Last last,
                            const double* own, double* sum) {
  Pack<Count> total;
  const auto for_each = [last](auto body) HWY_ATTR {
#pragma GCC unroll 8
    for (Index k = 0; k + 1 < Count; ++k) body(k, Whole());
    body(Count - 1, last);
  };
  const V own_weight = hn::Set(D(), links.own_weights[i]);
  for_each([&](Index k, auto memory)
               HWY_ATTR { total[k] = hn::Mul(own_weight, memory.load(own + k * kLanes)); });
  for (Index link = links.offsets[i], end = links.offsets[i + 1]; link < end; ++link) {
    if constexpr (Ahead) prefetch_numbers(z.data + links.neighbours[link + links.lookahead] * n, n);
    const V weight = hn::Set(D(), links.weights[link]);
    const Index start = links.neighbours[link] * n + shift;
    for_each([&](Index k, auto memory) HWY_ATTR {
      total[k] = hn::MulAdd(weight, z.load(start + k * kLanes, memory), total[k]);
    });
  }
  for_each([&](Index k, auto memory) HWY_ATTR { memory.store(total[k], sum + k * kLanes); });
}

// The links are copied, so that the stores cannot alias them.
template <Index Width, class Source>
HWY_NOINLINE void mix_short_rows(const LinkBlock links, Source z, ConstRows own, double* sums) {
  constexpr Index kVectors = ShortRow<Width>::kVectors;
  const typename ShortRow<Width>::Last last;
  const double* row = own.data();
  if (links.lookahead == 0) {
    for (Index i = 0; i < own.count(); ++i, row += Width, sums += Width)
      mix_vectors<kVectors>(links, i, z, Width, 0, last, row, sums);
    return;
  }
  for (Index i = 0; i < own.count(); ++i, row += Width, sums += Width) {
    prefetch_numbers(row + own.size(), Width);
    hwy::Prefetch(links.weights + links.offsets[i] + links.lookahead);
    hwy::Prefetch(links.neighbours + links.offsets[i] + 2 * links.lookahead);
    mix_vectors<kVectors, true>(links, i, z, Width, 0, last, row, sums);
  }
}

// Mixes `size` consecutive numbers: a long row, or the rows of a run, which are as good as one.
template <class Source>
HWY_INLINE void mix_stretch(const LinkRuns& links, Index i, Source z, Index n, Index shift,
                            Index size, const double* own, double* sum) {
  constexpr Index kMost = 8;
  Index j = 0;
  for (; j + kMost * kLanes <= size; j += kMost * kLanes)
    mix_vectors<kMost>(links, i, z, n, shift + j, Whole(), own + j, sum + j);
  if (j == size) return;
  const Partial last{(size - j - 1) % kLanes + 1};
  with_constant<kMost>((size - j + kLanes - 1) / kLanes, [&](auto count) HWY_ATTR {
    mix_vectors<count()>(links, i, z, n, shift + j, last, own + j, sum + j);
  });
}

// Without `starts`, each agent is a run.
template <class Source>
HWY_NOINLINE void mix_runs(const LinkRuns runs, Source z, ConstRows own, double* sums) {
  const Index n = own.width();
  for (Index run = 0, i = 0; i < own.count(); ++run) {
    Index end = i + 1;
    Index shift = 0;
    if (runs.starts != nullptr) {
      end = std::min(own.count(), runs.starts[run + 1] - runs.first_slot);
      shift = runs.first_slot + i - runs.starts[run];
    }
    mix_stretch(runs, run, z, n, shift * n, (end - i) * n, own[i].data(), sums + i * n);
    i = end;
  }
}

template <class Source>
HWY_INLINE void mix_from(const LinkBlock& links, Source z, ConstRows own, double* sums) {
  if (links.runs.starts != nullptr) return mix_runs(links.runs, z, own, sums);
  if (own.width() > kShortRow) {
    return mix_runs({nullptr, links.offsets, links.neighbours, links.weights, links.own_weights}, z,
                    own, sums);
  }
  with_constant<kShortRow>(
      own.width(), [&](auto width) HWY_ATTR { mix_short_rows<width()>(links, z, own, sums); });
}

void mix(const LinkBlock& links, const double* z, ConstRows own, double* sums) {
  mix_from(links, WholeSource{z}, own, sums);
}

void mix_narrow(const LinkBlock& links, const Narrow* levels, double step, ConstRows own,
                double* sums) {
  mix_from(links, NarrowSource{levels, step}, own, sums);
}

void scale_narrow(const Narrow* levels, Index size, double factor, double* scaled) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    memory.store(NarrowSource{levels, factor}.load(j, memory), scaled + j);
  });
}
