// Distances and order-free sums. Compiled once for each Highway target.

void squared_distances(ConstRows rows, const double* points, Index stride, double* distances) {
  const Index n = rows.width();
  const auto lane_sums = [&](Index i) HWY_ATTR {
    PartialSums sums;
    for_each_part(n, [&](Index j, Index part, auto memory) HWY_ATTR {
      const V gap = hn::Sub(memory.load(rows[i].data() + j), memory.load(points + i * stride + j));
      sums.add_product(part, gap, gap);
    });
    return sums.folded();
  };
  Index i = 0;
  for (; i + kLanes <= rows.count(); i += kLanes) {
    Pack<kLanes> sums;
    for (Index lane = 0; lane < kLanes; ++lane) sums[lane] = lane_sums(i + lane);
    Whole().store(fold_rows(sums.vectors), distances + i);
  }
  for (; i < rows.count(); ++i) distances[i] = fold_halves(D(), lane_sums(i));
}

bool add_digits(ConstRows terms, const double* scales, std::int64_t* digits) {
  const Index n = terms.width();
  const V base = hn::Set(D(), 0x1p32);
  auto fit = hn::Eq(base, base);
  for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
    const V scale = memory.load(scales + j);
    for (Index i = 0; i < terms.count(); ++i)
      fit = hn::And(fit, hn::Lt(hn::Abs(hn::Mul(memory.load(terms[i].data() + j), scale)), base));
  });
  if (!hn::AllTrue(D(), fit)) return false;

  // A whole number plus 1.5 2^52 has that number in its low bits, in two's complement.
  const V offset = hn::Set(D(), 0x1.8p52);
  for_each_vector(n, [&](Index j, auto memory) HWY_ATTR {
    const V scale = memory.load(scales + j);
    Pack<kDigits> sums;
    for (Index i = 0; i < terms.count(); ++i) {
      V rest = hn::Mul(memory.load(terms[i].data() + j), scale);
#pragma GCC unroll 4
      for (V& sum : sums.vectors) {
        const V digit = hn::Trunc(rest);
        sum = hn::Add(sum, digit);
        rest = hn::Mul(hn::Sub(rest, digit), base);
      }
    }
    for (Index k = 0; k < kDigits; ++k) {
      std::array<std::int64_t, kLanes> whole;
      hn::StoreU(hn::Sub(hn::BitCast(DI(), hn::Add(sums[k], offset)), hn::BitCast(DI(), offset)),
                 DI(), whole.data());
      for (Index lane = 0; lane < std::min(kLanes, n - j); ++lane)
        digits[(j + lane) * kDigits + k] += whole[lane];
    }
  });
  return true;
}
