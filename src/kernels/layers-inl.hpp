// Products of matrices, blocked for the registers. Compiled once for each Highway target.

// As many sums as the registers hold beside the vectors that they are made of.
constexpr Index kTileRows = kLanes == 8 ? 4 : 2;
constexpr Index kTilePoints = kLanes == 8 ? 6 : 3;

using TileRows = std::array<const double*, kTileRows>;

// The rows after a tile's, which are fetched while it is worked on. The tiles that share its rows
// each fetch a stretch, moving on `step` bytes for each cache line that they read.
struct Ahead {
  TileRows rows;
  Index offset;
  Index step;
};

template <Index Rows, Index Points>
HWY_NOINLINE void product_tile(const TileRows rows, const double* points, Index point_stride,
                               Index width, Ahead ahead, const Products products) {
  PartialSums sums[Rows * Points];
  for_each_part(width, [&](Index j, Index part, auto memory) HWY_ATTR {
    Pack<Rows> row;
#pragma GCC unroll 4
    for (Index r = 0; r < Rows; ++r) {
      row[r] = memory.load(rows[r] + j);
      if (part == 0) hwy::Prefetch(reinterpret_cast<const char*>(ahead.rows[r]) + ahead.offset);
    }
    if (part == 0) ahead.offset += ahead.step;
#pragma GCC unroll 6
    for (Index p = 0; p < Points; ++p) {
      const V point = memory.load(points + p * point_stride + j);
#pragma GCC unroll 4
      for (Index r = 0; r < Rows; ++r) sums[p * Rows + r].add_product(part, row[r], point);
    }
  });
  constexpr Index kVectors = (Rows * Points + kLanes - 1) / kLanes;
  Pack<kVectors * kLanes> folded;
#pragma GCC unroll 24
  for (Index k = 0; k < Rows * Points; ++k) folded[k] = sums[k].folded();
  std::array<double, kVectors * kLanes> totals;
#pragma GCC unroll 4
  for (Index k = 0; k < kVectors; ++k)
    Whole().store(fold_rows(&folded[k * kLanes]), &totals[k * kLanes]);
  for (Index p = 0; p < Points; ++p) {
    for (Index r = 0; r < Rows; ++r) products.at(r, p) = totals[p * Rows + r];
  }
}

// The next few of `left` things, so that no tile is left with very few.
HWY_INLINE Index next_share(Index left, Index most) {
  return left > most && left < 2 * most ? (left + 1) / 2 : std::min(left, most);
}

void pair_products(const Strided& rows, const Strided& points, Index width,
                   const Products& products) {
  const Index tiles = (points.count + kTilePoints - 1) / kTilePoints;
  const Index step = (64 + tiles - 1) / tiles;
  for (Index r = 0; r < rows.count;) {
    const bool whole = r + kTileRows <= rows.count;
    TileRows own;
    Ahead ahead{{}, 0, step};
    for (Index k = 0; k < kTileRows; ++k) {
      own[k] = rows[std::min(r + k, rows.count - 1)];
      const Index next = r + kTileRows + k;  // a table goes on past the rows that are asked for
      ahead.rows[k] = rows[rows.picks != nullptr ? std::min(next, rows.count - 1) : next];
    }
    for (Index p = 0; p < points.count; ahead.offset += width / 8 * step) {
      const Index count = next_share(points.count - p, kTilePoints);
      const Products corner{&products.at(r, p), products.row_stride, products.point_stride};
      with_constant<kTilePoints>(count, [&](auto size) HWY_ATTR {
        (whole ? product_tile<kTileRows, size()>
               : product_tile<1, size()>)(own, points[p], points.stride, width, ahead, corner);
      });
      p += count;
    }
    r += whole ? kTileRows : 1;
  }
}

constexpr Index kTileSums = 6;
constexpr Index kTileVectors = kLanes == 4 ? 2 : 4;

// Works on `Vectors` vectors of each of `Sums` sums. `last` loads and stores each one's last.
template <Index Sums, Index Vectors, class Memory>
HWY_INLINE void combination_tile(const Products factors, std::span<const double* const> rows,
                                 Index j, bool begun, double* sums, Index stride, Memory last) {
  const auto load = [&](const double* from, Index k) HWY_ATTR {
    return k + 1 < Vectors ? Whole().load(from + k * kLanes) : last.load(from + k * kLanes);
  };
  Pack<Sums * Vectors> totals;
  if (begun) {
#pragma GCC unroll 24
    for (Index k = 0; k < Sums * Vectors; ++k)
      totals[k] = load(sums + k / Vectors * stride, k % Vectors);
  }
  for (Index r = 0; r < std::ssize(rows); ++r) {
    Pack<Vectors> row;
#pragma GCC unroll 4
    for (Index k = 0; k < Vectors; ++k) row[k] = load(rows[r] + j, k);
#pragma GCC unroll 6
    for (Index p = 0; p < Sums; ++p) {
      const V factor = hn::Set(D(), factors.at(r, p));
#pragma GCC unroll 4
      for (Index k = 0; k < Vectors; ++k)
        totals[p * Vectors + k] = hn::MulAdd(factor, row[k], totals[p * Vectors + k]);
    }
  }
#pragma GCC unroll 24
  for (Index k = 0; k < Sums * Vectors; ++k) {
    double* to = sums + k / Vectors * stride + k % Vectors * kLanes;
    k % Vectors + 1 < Vectors ? Whole().store(totals[k], to) : last.store(totals[k], to);
  }
}

template <Index Sums>
HWY_NOINLINE void combination_strip(const Products factors, std::span<const double* const> rows,
                                    Index width, bool begun, double* sums, Index stride) {
  Index j = 0;
  for (; j + kTileVectors * kLanes <= width; j += kTileVectors * kLanes)
    combination_tile<Sums, kTileVectors>(factors, rows, j, begun, sums + j, stride, Whole());
  for (; j < width; j += kLanes)
    combination_tile<Sums, 1>(factors, rows, j, begun, sums + j, stride,
                              Partial{std::min(kLanes, width - j)});
}

void combine_rows(const Products& factors, const Strided& rows, Index width, bool begun,
                  const Sums& sums) {
  std::array<const double*, 96> starts;
  for (Index r = 0; r < rows.count; r += std::ssize(starts)) {
    const auto some = std::span(starts).first(std::min(std::ssize(starts), rows.count - r));
    for (Index k = 0; k < std::ssize(some); ++k) some[k] = rows[r + k];
    for (Index p = 0; p < sums.count;) {
      const Index count = next_share(sums.count - p, kTileSums);
      with_constant<kTileSums>(count, [&](auto size) HWY_ATTR {
        combination_strip<size()>({&factors.at(r, p), factors.row_stride, factors.point_stride},
                                  some, width, begun || r > 0, sums[p], sums.stride);
      });
      p += count;
    }
  }
}

void exponentials(double* x, Index size) {
  for_each_vector(size, [=](Index j, auto memory)
                            HWY_ATTR { memory.store(portable_exp(memory.load(x + j)), x + j); });
}
