// Products, gradients and mixing. Compiled once for each Highway target.

double dot(const double* a, const double* b, Index size) {
  PartialSums sums{};
  for_each_part(size, [&](Index j, Index part, auto memory) HWY_ATTR {
    sums.add_product(part, memory.load(a + j), memory.load(b + j));
  });
  return sums.total();
}

double squared_distance(const double* a, const double* b, Index size) {
  PartialSums sums{};
  for_each_part(size, [&](Index j, Index part, auto memory) HWY_ATTR {
    const V difference = hn::Sub(memory.load(a + j), memory.load(b + j));
    sums.add_product(part, difference, difference);
  });
  return sums.total();
}

double sparse_dot(const double* values, const std::int32_t* columns, Index size, const double* x) {
  const hn::Rebind<std::int32_t, D> narrow;
  PartialSums sums{};
  for_each_part(size, [&](Index j, Index part, auto memory) HWY_ATTR {
    if constexpr (std::is_same_v<decltype(memory), Whole>) {
      const auto where = hn::PromoteTo(DI(), hn::LoadU(narrow, columns + j));
      sums.add_product(part, memory.load(values + j), hn::GatherIndex(D(), x, where));
    } else {
      std::array<double, kLanes> picked{};
      for (Index k = 0; k < kLanes && j + k < size; ++k) picked[k] = x[columns[j + k]];
      sums.add_product(part, memory.load(values + j), Whole().load(picked.data()));
    }
  });
  return sums.total();
}

// Scatter instructions are slower than this; the target supplies the fused multiply-add.
void sparse_add(const double* values, const std::int32_t* columns, Index size, double factor,
                double* sum) {
  for (Index j = 0; j < size; ++j) sum[columns[j]] = std::fma(factor, values[j], sum[columns[j]]);
}

double largest_magnitude(const double* x, Index size) {
  V largest = hn::Zero(D());
  for_each_vector(size, [&](Index j, auto memory)
                            HWY_ATTR { largest = hn::Max(largest, hn::Abs(memory.load(x + j))); });
  return hn::GetLane(hn::MaxOfLanes(D(), largest));
}

void scale(const double* x, Index size, double factor, double* scaled) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    memory.store(hn::Mul(hn::Set(D(), factor), memory.load(x + j)), scaled + j);
  });
}

void add_scaled(const double* x, Index size, double factor, double* sum) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    memory.store(hn::MulAdd(hn::Set(D(), factor), memory.load(x + j), memory.load(sum + j)),
                 sum + j);
  });
}

// Mixes the columns that `row` spans, where z and own point at the first of them.
template <Index Count>
HWY_INLINE void mix_columns(const ShortRow<Count>& row, const LinkBlock& links, Index i,
                            const double* z, Index width, const double* own, double* sum) {
  std::array<V, Count> total;
  const V own_weight = hn::Set(D(), links.own_weights[i]);
  for (Index k = 0; k < Count; ++k) total[k] = hn::Mul(own_weight, row.load(own, k));
  for (Index link = links.offsets[i], end = links.offsets[i + 1]; link < end; ++link) {
    const V weight = hn::Set(D(), links.weights[link]);
    const double* neighbour = z + links.neighbours[link] * width;
    for (Index k = 0; k < Count; ++k)
      total[k] = hn::MulAdd(weight, row.load(neighbour, k), total[k]);
  }
  for (Index k = 0; k < Count; ++k) row.store(total[k], sum, k);
}

void mix(const LinkBlock& block_links, const double* z, ConstRows own, double* sums) {
  const LinkBlock links = block_links;  // a copy that the stores cannot alias
  const Index n = own.width();
  const Index last = (n - 1) / kShortRow * kShortRow;
  const ShortRow<kShortRow / kLanes> full(kShortRow);
  with_short_row(n - last, [&](auto rest) HWY_ATTR {
    for (Index i = 0; i < own.count(); ++i) {
      const double* mine = own[i].data();
      for (Index j = 0; j < last; j += kShortRow)
        mix_columns(full, links, i, z + j, n, mine + j, sums + i * n + j);
      mix_columns(rest, links, i, z + last, n, mine + last, sums + i * n + last);
    }
  });
}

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

void slopes(Loss loss, const double* targets, Index size, double factor, double* margins) {
  for_each_vector(size, [=](Index r, auto memory) HWY_ATTR {
    const D d;
    const V y = memory.load(targets + r);
    const V m = memory.load(margins + r);
    memory.store(loss == Loss::squared
                     ? hn::Mul(hn::Set(d, factor), hn::Sub(m, y))
                     : hn::Div(hn::Mul(hn::Set(d, -factor), y),
                               hn::Add(hn::Set(d, 1), portable_exp(hn::Mul(y, m)))),
                 margins + r);
  });
}

// Several rows at once hide the latency of each one's chain of sums.
template <Index Count>
HWY_INLINE void several_products(const double* rows, Index n, const double* x, double* products) {
  std::array<PartialSums, Count> sums{};
  for_each_part(n, [&](Index j, Index part, auto memory) HWY_ATTR {
    const V values = memory.load(x + j);
    for (Index r = 0; r < Count; ++r)
      sums[r].add_product(part, memory.load(rows + r * n + j), values);
  });
  for (Index r = 0; r < Count; ++r) products[r] = sums[r].total();
}

void row_products(ConstRows rows, const double* x, double* products) {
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

// Least squares with x and the gradient in registers: each row of data is loaded once.
template <Index Count>
HWY_INLINE void short_squared_gradients(const ShortRow<Count> row, const LinearBlock block,
                                        ConstRows x, double* gradients) {
  constexpr Index kPrefetchAhead = 512;
  const Index n = x.width();
  for (Index i = 0; i < x.count(); ++i) {
    std::array<V, Count> point;
    std::array<V, Count> gradient;
    for (Index k = 0; k < Count; ++k) {
      point[k] = row.load(x[i].data(), k);
      gradient[k] = hn::Zero(D());
    }
    for (Index r = block.offsets[i], end = block.offsets[i + 1]; r < end; ++r) {
      const double* features = block.features + r * n;
      for (Index k = 0; k < Count; k += kParts)
        hwy::Prefetch(features + kPrefetchAhead + k * kLanes);
      std::array<V, Count> a;
      PartialSums margin{};
      for (Index k = 0; k < Count; ++k) {
        a[k] = row.load(features, k);
        margin.add_product(k % kParts, a[k], point[k]);
      }
      const double target = block.targets != nullptr ? block.targets[r] : 0;
      const V slope = hn::Set(D(), block.factor * (margin.total() - target));
      for (Index k = 0; k < Count; ++k) gradient[k] = hn::MulAdd(slope, a[k], gradient[k]);
    }
    for (Index k = 0; k < Count; ++k) row.store(gradient[k], gradients + i * n, k);
  }
}

// One agent's gradient, a tile of rows at a time so that the second pass finds them in cache.
void tiled_gradient(const LinearBlock& block, Index first, Index end, Index n, const double* x,
                    double* gradient) {
  constexpr Index kTile = 8;
  static constexpr std::array<double, kTile> kZeros{};
  std::array<double, kTile> slope{};
  if (first == end) std::fill_n(gradient, n, 0.0);
  for (Index start = first; start < end; start += kTile) {
    const ConstRows tile(block.features + start * n, std::min(kTile, end - start), n);
    row_products(tile, x, slope.data());
    slopes(block.loss, block.targets != nullptr ? block.targets + start : kZeros.data(),
           tile.count(), block.factor, slope.data());
    for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
      V sum = start == first ? hn::Zero(D()) : memory.load(gradient + j);
      for (Index r = 0; r < tile.count(); ++r) {
        sum = hn::MulAdd(hn::Set(D(), slope[r]), memory.load(tile[r].data() + j), sum);
      }
      memory.store(sum, gradient + j);
    });
  }
}

void linear_gradients(const LinearBlock& block, ConstRows x, double* gradients) {
  const Index n = x.width();
  if (block.loss == Loss::squared && n <= kShortRow) {
    return with_short_row(
        n, [&](auto row) HWY_ATTR { short_squared_gradients(row, block, x, gradients); });
  }
  for (Index i = 0; i < x.count(); ++i) {
    tiled_gradient(block, block.offsets[i], block.offsets[i + 1], n, x[i].data(),
                   gradients + i * n);
  }
}
