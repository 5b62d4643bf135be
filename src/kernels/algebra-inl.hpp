// Vector algebra. Compiled once for each Highway target.

double dot(const double* a, const double* b, Index size) {
  PartialSums sums;
  for_each_part(size, [&](Index j, Index part, auto memory) HWY_ATTR {
    sums.add_product(part, memory.load(a + j), memory.load(b + j));
  });
  return sums.total();
}

double sparse_dot(const double* values, const std::int32_t* columns, Index size, const double* x) {
  const hn::Rebind<std::int32_t, D> narrow;
  PartialSums sums;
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

void largest_magnitudes(ConstRows rows, double* largest) {
  for (Index i = 0; i < rows.count(); ++i) {
    V most = hn::Zero(D());
    for_each_vector(rows.width(), [&](Index j, auto memory) HWY_ATTR {
      most = hn::Max(most, hn::Abs(memory.load(rows[i].data() + j)));
    });
    largest[i] = hn::GetLane(hn::MaxOfLanes(D(), most));
  }
}

void scale(const double* x, Index size, double factor, double* scaled) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    memory.store(hn::Mul(hn::Set(D(), factor), memory.load(x + j)), scaled + j);
  });
}

void scale_rows(ConstRows rows, const double* factors, double* scaled) {
  for_each_row_vector(rows.count(), rows.width(), [=](Index i, Index j, auto memory) HWY_ATTR {
    memory.store(hn::Mul(hn::Set(D(), factors[i]), memory.load(rows.data() + j)), scaled + j);
  });
}

void add_scaled(const double* x, Index size, double factor, double* sum) {
  for_each_vector(size, [=](Index j, auto memory) HWY_ATTR {
    memory.store(hn::MulAdd(hn::Set(D(), factor), memory.load(x + j), memory.load(sum + j)),
                 sum + j);
  });
}

void combine(const std::array<double, 3>& factors, const double* y, const double* z, Index size,
             double* x) {
  const V a = hn::Set(D(), factors[0]);
  const V b = hn::Set(D(), factors[1]);
  const V c = hn::Set(D(), factors[2]);
  for_each_vector(size, [&](Index j, auto memory) HWY_ATTR {
    memory.store(hn::MulAdd(c, memory.load(z + j),
                            hn::MulAdd(b, memory.load(y + j), hn::Mul(a, memory.load(x + j)))),
                 x + j);
  });
}
