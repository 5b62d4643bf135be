// Products of matrices in float32, blocked as in layers-inl.hpp. The rows are padded, so only the
// stores have a last, partial vector. Compiled once for each Highway target.
// NOLINTNEXTLINE(readability-identifier-naming)
using DS = hn::CappedTag<float, kSingleParts>;
constexpr Index kSingleLanes = 2 * kLanes;

// Asks for the upcoming numbers a little at each of about so many steps.
class Fetcher {
 public:
  Fetcher(Upcoming upcoming, Index steps)
      : next_(upcoming.data()),
        stride_(std::min<Index>(std::ssize(upcoming) / std::max<Index>(steps, 1), 16)) {}

  HWY_INLINE void step() {
    if (stride_ == 0) return;
    __builtin_prefetch(next_, 0, 1);
    __builtin_prefetch(next_ + 8, 0, 1);
    next_ += stride_;
  }

 private:
  const double* next_;
  Index stride_;
};

template <Index Points>
HWY_NOINLINE void single_product_tile(const SingleRows rows, const float* points,
                                      const Products products, Fetcher& fetcher) {
  Fetcher ahead = fetcher;  // a local copy stays in registers
  const Index stride = rows.stride;
  std::array<const float*, kTileRows> own;  // the last row stands in for any that are lacking
  for (Index r = 0; r < kTileRows; ++r) own[r] = rows[std::min(r, rows.count - 1)];
  Pack<kParts, DS> sums[kTileRows * Points];
  for (Index first = 0; first < stride; first += kSingleParts) {
    ahead.step();
#pragma GCC unroll 4
    for (Index part = 0; part < kParts; ++part) {
      const Index j = first + part * kSingleLanes;
      Pack<kTileRows, DS> row;
#pragma GCC unroll 4
      for (Index r = 0; r < kTileRows; ++r) row[r] = hn::LoadU(DS(), own[r] + j);
#pragma GCC unroll 6
      for (Index p = 0; p < Points; ++p) {
        const auto point = hn::LoadU(DS(), points + p * stride + j);
#pragma GCC unroll 4
        for (Index r = 0; r < kTileRows; ++r)
          sums[p * kTileRows + r][part] = hn::MulAdd(row[r], point, sums[p * kTileRows + r][part]);
      }
    }
  }
  fetcher = ahead;
  std::array<float, kTileRows * Points> totals;
#pragma GCC unroll 24
  for (Index k = 0; k < kTileRows * Points; ++k) {
    for (Index half = kParts / 2; half > 0; half /= 2) {
      for (Index part = 0; part < half; ++part)
        sums[k][part] = hn::Add(sums[k][part], sums[k][part + half]);
    }
    totals[k] = fold_halves(DS(), sums[k][0]);
  }
  for (Index r = 0; r < rows.count; ++r) {
    for (Index p = 0; p < Points; ++p) products.at(r, p) = totals[p * kTileRows + r];
  }
}

void single_products(const SingleRows& rows, const SingleRows& points, const Products& products,
                     Upcoming upcoming) {
  Fetcher fetcher(upcoming, (points.count + kTilePoints - 1) / kTilePoints *
                                ((rows.count + kTileRows - 1) / kTileRows) * rows.stride /
                                kSingleParts);
  for (Index p = 0; p < points.count;) {
    const Index count = next_share(points.count - p, kTilePoints);
    with_constant<kTilePoints>(count, [&](auto size) HWY_ATTR {
      for (Index r = 0; r < rows.count; r += kTileRows) {
        single_product_tile<size()>(
            {rows[r], std::min(kTileRows, rows.count - r), rows.stride}, points[p],
            {&products.at(r, p), products.row_stride, products.point_stride}, fetcher);
      }
    });
    p += count;
  }
}

struct SingleTerms {
  const float* factors;
  Index row_stride;
  Index point_stride;
  SingleRows rows;
  bool begun;
};

// Works on `Vectors` vectors of floats from column j, for each of `Count` sums. With `Last`, the
// sums end `width` numbers after their start, within those vectors.
template <Index Count, Index Vectors, bool Last>
HWY_INLINE void single_combination_tile(const SingleTerms& terms, Index j, Index width,
                                        const Sums& sums, Fetcher& ahead) {
  Pack<Count * Vectors, DS> totals;
  for (Index r = 0; r < terms.rows.count; ++r) {
    if (!Last) ahead.step();
    Pack<Vectors, DS> row;
#pragma GCC unroll 4
    for (Index k = 0; k < Vectors; ++k)
      row[k] = hn::LoadU(DS(), terms.rows.data + r * terms.rows.stride + j + k * kSingleLanes);
#pragma GCC unroll 6
    for (Index p = 0; p < Count; ++p) {
      const auto factor =
          hn::Set(DS(), terms.factors[r * terms.row_stride + p * terms.point_stride]);
#pragma GCC unroll 4
      for (Index k = 0; k < Vectors; ++k)
        totals[p * Vectors + k] = hn::MulAdd(factor, row[k], totals[p * Vectors + k]);
    }
  }
  const hn::Half<DS> half;
#pragma GCC unroll 48
  for (Index k = 0; k < 2 * Count * Vectors; ++k) {
    const Index at = j + k % (2 * Vectors) * kLanes;
    const V total = hn::PromoteTo(
        D(), k % 2 == 0 ? hn::LowerHalf(half, totals[k / 2]) : hn::UpperHalf(half, totals[k / 2]));
    const auto store = [&](auto memory) HWY_ATTR {
      double* to = sums.data + k / (2 * Vectors) * sums.stride + at;
      memory.store(terms.begun ? hn::Add(memory.load(to), total) : total, to);
    };
    if constexpr (Last) {
      if (at < width) store(Partial{std::min(kLanes, width - at)});
    } else {
      store(Whole());
    }
  }
}

template <Index Count>
HWY_NOINLINE void single_combination_strip(const SingleTerms terms, Index width, const Sums sums,
                                           Fetcher& fetcher) {
  Fetcher ahead = fetcher;
  Index j = 0;
  for (; j + kTileVectors * kSingleLanes <= width; j += kTileVectors * kSingleLanes)
    single_combination_tile<Count, kTileVectors, false>(terms, j, width, sums, ahead);
  for (; j < width; j += kSingleLanes)
    single_combination_tile<Count, 1, true>(terms, j, width, sums, ahead);
  fetcher = ahead;
}

void single_combine(const float* factors, Index row_stride, Index point_stride,
                    const SingleRows& rows, Index width, bool begun, const Sums& sums,
                    Upcoming upcoming) {
  Fetcher fetcher(upcoming, (sums.count + kTileSums - 1) / kTileSums *
                                (width / (kTileVectors * kSingleLanes)) * rows.count);
  for (Index p = 0; p < sums.count;) {
    const Index count = next_share(sums.count - p, kTileSums);
    with_constant<kTileSums>(count, [&](auto size) HWY_ATTR {
      single_combination_strip<size()>(
          {factors + p * point_stride, row_stride, point_stride, rows, begun}, width,
          {sums[p], count, sums.stride}, fetcher);
    });
    p += count;
  }
}
