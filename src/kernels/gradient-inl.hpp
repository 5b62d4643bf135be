// Losses, slopes, row products and gradients. Compiled once for each Highway target.

HWY_INLINE V portable_exp(V t) {
  const D d;
  t = hn::Min(hn::Max(t, hn::Set(d, -exponential::kLargest)), hn::Set(d, exponential::kLargest));
  const V k = hn::Round(hn::Mul(t, hn::Set(d, exponential::kLog2E)));
  const V r = hn::MulAdd(k, hn::Set(d, -exponential::kLn2Low),
                         hn::MulAdd(k, hn::Set(d, -exponential::kLn2High), t));
  V polynomial = hn::Zero(d);
  for (const double coefficient : exponential::kTaylor)
    polynomial = hn::MulAdd(polynomial, r, hn::Set(d, coefficient));
  // Adding 2^52 leaves the biased exponent of 2^k in the low bits.
  const auto exponent = hn::BitCast(DU(), hn::Add(k, hn::Set(d, 0x1p52 + 1023)));
  return hn::Mul(polynomial, hn::BitCast(d, hn::ShiftLeft<52>(exponent)));
}

HWY_INLINE V slope_of(Loss loss, V margin, V y, double factor) {
  const D d;
  if (loss == Loss::squared) return hn::Mul(hn::Set(d, factor), hn::Sub(margin, y));
  return hn::Div(hn::Mul(hn::Set(d, -factor), y),
                 hn::Add(hn::Set(d, 1), portable_exp(hn::Mul(y, margin))));
}

void slopes(Loss loss, const double* targets, Index size, double factor, double* margins) {
  for_each_vector(size, [=](Index r, auto memory) HWY_ATTR {
    memory.store(slope_of(loss, memory.load(margins + r), memory.load(targets + r), factor),
                 margins + r);
  });
}

HWY_INLINE V log_one_plus_exp(V t) {
  const D d;
  const V small = portable_exp(hn::Neg(hn::Abs(t)));
  const V s = hn::Div(small, hn::Add(hn::Set(d, 2), small));
  V series = hn::Zero(d);
  for (const double coefficient : kLogSeries)
    series = hn::MulAdd(series, hn::Mul(s, s), hn::Set(d, coefficient));
  return hn::MulAdd(s, series, hn::Mul(hn::Add(t, hn::Abs(t)), hn::Set(d, 0.5)));
}

void losses(Loss loss, const double* targets, Index size, double* margins) {
  for_each_vector(size, [=](Index r, auto memory) HWY_ATTR {
    const V margin = memory.load(margins + r);
    const V y = memory.load(targets + r);
    const V residual = hn::Sub(margin, y);
    memory.store(loss == Loss::squared ? hn::Mul(residual, residual)
                                       : log_one_plus_exp(hn::Neg(hn::Mul(y, margin))),
                 margins + r);
  });
}

// Several rows at once hide the latency of each one's chain of sums.
template <Index Count>
HWY_INLINE void several_products(const double* rows, Index n, const double* x, double* products) {
  PartialSums sums[Count];
  for_each_part(n, [&](Index j, Index part, auto memory) HWY_ATTR {
    const V values = memory.load(x + j);
    for (Index r = 0; r < Count; ++r)
      sums[r].add_product(part, memory.load(rows + r * n + j), values);
  });
  for (Index r = 0; r < Count; ++r) products[r] = sums[r].total();
}

HWY_INLINE void row_products(ConstRows rows, const double* x, double* products) {
  for (Index r = 0; r < rows.count();) {
    const Index left = rows.count() - r;
    const Index count = left == 5 ? 3 : std::min<Index>(left, 4);
    if (count == 4) several_products<4>(rows[r].data(), rows.width(), x, products + r);
    if (count == 3) several_products<3>(rows[r].data(), rows.width(), x, products + r);
    if (count == 2) several_products<2>(rows[r].data(), rows.width(), x, products + r);
    if (count == 1) several_products<1>(rows[r].data(), rows.width(), x, products + r);
    r += count;
  }
}

constexpr Index kRowsATile = 64;
constexpr std::array<double, kRowsATile> kZeros{};

// Short rows are taken a tile at a time, whichever agents they belong to, so that the sums across
// lanes and the slopes are computed for a whole vector of rows at once.
template <Index Width>
HWY_NOINLINE void short_gradients(const LinearBlock block, ConstRows x, double* gradients) {
  using Row = ShortRow<Width>;
  constexpr Index kLine = 8;
  V partial[kRowsATile];
  std::array<double, kRowsATile> slope;
  const Index* offsets = block.offsets;
  const Index last_row = offsets[x.count()];
  Index agent = 0;
  for (Index start = offsets[0]; agent < x.count(); start += kRowsATile) {
    const Index end = std::min(start + kRowsATile, last_row);
    for (Index r = start, i = agent; r < end; ++i) {
      typename Row::Registers point;
      for (Index k = 0; k < Row::kVectors; ++k) point[k] = Row::load(x.data() + i * Width, k);
      for (const Index stop = std::min(end, offsets[i + 1]); r < stop; ++r) {
        PartialSums margin;
        for (Index k = 0; k < Row::kVectors; ++k)
          margin.add_product(k % kParts, Row::load(block.features + r * Width, k), point[k]);
        partial[r - start] = margin.folded();
      }
    }
    for (Index r = end - start; r % kLanes != 0; ++r) partial[r] = hn::Zero(D());
    for (Index r = 0; r < end - start; r += kLanes)
      Whole().store(fold_rows(&partial[r]), &slope[r]);
    slopes(block.loss, block.targets != nullptr ? block.targets + start : kZeros.data(),
           end - start, block.factor, slope.data());

    for (Index r = start; agent < x.count(); ++agent) {
      double* gradient = gradients + agent * Width;
      typename Row::Registers sum;
      for (Index k = 0; k < Row::kVectors; ++k)
        sum[k] = offsets[agent] < start ? Row::load(gradient, k) : hn::Zero(D());
      for (const Index stop = std::min(end, offsets[agent + 1]); r < stop; ++r) {
        const double* features = block.features + r * Width;
        for (Index j = 0; j < Width; j += kLine) hwy::Prefetch(features + kRowsATile * Width + j);
        for (Index k = 0; k < Row::kVectors; ++k)
          sum[k] = hn::MulAdd(hn::Set(D(), slope[r - start]), Row::load(features, k), sum[k]);
      }
      for (Index k = 0; k < Row::kVectors; ++k) Row::store(sum[k], gradient, k);
      if (offsets[agent + 1] > end) break;
    }
  }
}

// sum = the rows times their slopes, added in order to `sum` itself if it is `begun`, or else to 0.
HWY_INLINE void add_rows(ConstRows rows, const double* slopes, bool begun, double* sum) {
  constexpr Index kMost = 8;  // slopes held in registers
  const Index n = rows.width();
  if (rows.count() == 0 && !begun) std::fill_n(sum, n, 0.0);
  for (Index first = 0; first < rows.count(); first += kMost, begun = true) {
    with_constant<kMost>(rows.count() - first, [&](auto count) HWY_ATTR {
      Pack<count()> factors;
      for (Index r = 0; r < count(); ++r) factors[r] = hn::Set(D(), slopes[first + r]);
      const double* features = rows[first].data();
      for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
        V total = begun ? memory.load(sum + j) : hn::Zero(D());
        for (Index r = 0; r < count(); ++r)
          total = hn::MulAdd(factors[r], memory.load(features + r * n + j), total);
        memory.store(total, sum + j);
      });
    });
  }
}

// Long rows are taken a tile at a time, so that the second pass finds them in cache. A tile holds
// whole agents where they fit.
void long_gradients(const LinearBlock block, ConstRows x, double* gradients) {
  constexpr Index kTileSize = 2048;
  const Index n = x.width();
  const Index most = std::clamp<Index>(kTileSize / n, 8, kRowsATile);
  const Index* offsets = block.offsets;
  std::array<double, kRowsATile> slope;
  for (Index agent = 0, start = offsets[0]; agent < x.count();) {
    Index next = agent + 1;
    while (next < x.count() && offsets[next + 1] <= start + most) ++next;
    const Index end = std::min(offsets[next], start + most);
    const auto for_each_agent = [&](auto visit) HWY_ATTR {
      for (Index i = agent, r = start; i < next; r = offsets[++i])
        visit(i, ConstRows(block.features + r * n, std::min(end, offsets[i + 1]) - r, n),
              slope.data() + (r - start));
    };
    for_each_agent([&](Index i, ConstRows rows, double* margins)
                       HWY_ATTR { row_products(rows, x[i].data(), margins); });
    slopes(block.loss, block.targets != nullptr ? block.targets + start : kZeros.data(),
           end - start, block.factor, slope.data());
    for_each_agent([&](Index i, ConstRows rows, const double* factors) HWY_ATTR {
      // The processor finds the streams of very long rows by itself.
      for (Index k = 0; n <= kTileSize / 8 && k < rows.size(); k += 8)
        hwy::Prefetch(rows.data() + (end - start) * n + k);
      add_rows(rows, factors, offsets[i] < start, gradients + i * n);
    });
    start = end;
    if (end == offsets[next]) agent = next;
  }
}

void linear_gradients(const LinearBlock& block, ConstRows x, double* gradients) {
  const Index n = x.width();
  if (n <= kShortRow) {
    return with_constant<kShortRow>(
        n, [&](auto width) HWY_ATTR { short_gradients<width()>(block, x, gradients); });
  }
  long_gradients(block, x, gradients);
}

// The partial sums Start, Start + Step, ... of a'x, added in the shared order, for a row in each
// lane.
template <Index Width, Index Start = 0, Index Step = 1>
HWY_INLINE V lane_margins(const double* row, const V* x) {
  if constexpr (Step == 8) {
    const V sum = hn::Mul(Whole().load(row + Start * kGroup), x[Start]);
    return Start + 8 < Width
               ? hn::MulAdd(Whole().load(row + (Start + 8) * kGroup), x[Start + 8], sum)
               : sum;
  } else if constexpr (Start + Step >= Width) {
    return lane_margins<Width, Start, 2 * Step>(row, x);
  } else {
    return hn::Add(lane_margins<Width, Start, 2 * Step>(row, x),
                   lane_margins<Width, Start + Step, 2 * Step>(row, x));
  }
}

// A vector's worth of short rows, by column.
template <Index Width>
HWY_INLINE auto load_columns(const double* rows) {
  using Row = ShortRow<Width>;
  Pack<Row::kVectors * kLanes> columns;
#pragma GCC unroll 16
  for (Index k = 0; k < Row::kVectors * kLanes; ++k)
    columns[k] = Row::load(rows + k % kLanes * Width, k / kLanes);
#pragma GCC unroll 8
  for (Index k = 0; k < Row::kVectors; ++k) transpose(&columns[k * kLanes]);
  return columns;
}

template <Index Width>
HWY_NOINLINE void group_products(const double* features, Index rows, const double* x,
                                 double* products) {
  for (Index lane = 0; lane < kGroup; lane += kLanes) {
    const auto point = load_columns<Width>(x + lane * Width);
    for (Index r = 0; r < rows; ++r) {
      Whole().store(lane_margins<Width>(features + r * Width * kGroup + lane, point.vectors),
                    products + r * kGroup + lane);
    }
  }
}

void interleaved_products(const double* features, Index rows, ConstRows x, double* products) {
  with_constant<kShortRow>(x.width(), [&](auto width) HWY_ATTR {
    group_products<width()>(features, rows, x.data(), products);
  });
}

template <Index Width>
HWY_NOINLINE void group_gradients(const InterleavedBlock block, ConstRows x, double* gradients) {
  using Row = ShortRow<Width>;
  constexpr Index kAhead = 512;
  for (Index first = 0; first < x.count(); first += kLanes) {
    const auto point = load_columns<Width>(x.data() + first * Width);
    Pack<Row::kVectors * kLanes> sum;
    const Index lane = first % kGroup;
    for (Index r = first / kGroup * block.rows, end = r + block.rows; r < end; ++r) {
      const double* row = block.features + r * Width * kGroup + lane;
      const V y = block.targets != nullptr ? Whole().load(block.targets + r * kGroup + lane)
                                           : hn::Zero(D());
      const V slope =
          slope_of(block.loss, lane_margins<Width>(row, point.vectors), y, block.factor);
#pragma GCC unroll 16
      for (Index j = 0; j < Width; ++j) {
        hwy::Prefetch(row + j * kGroup + kAhead);
        sum[j] = hn::MulAdd(slope, Whole().load(row + j * kGroup), sum[j]);
      }
    }

#pragma GCC unroll 8
    for (Index k = 0; k < Row::kVectors; ++k) transpose(&sum[k * kLanes]);
#pragma GCC unroll 16
    for (Index k = 0; k < Row::kVectors * kLanes; ++k)
      Row::store(sum[k], gradients + (first + k % kLanes) * Width, k / kLanes);
  }
}

void interleaved_gradients(const InterleavedBlock& block, ConstRows x, double* gradients) {
  with_constant<kShortRow>(
      x.width(), [&](auto width) HWY_ATTR { group_gradients<width()>(block, x, gradients); });
}
