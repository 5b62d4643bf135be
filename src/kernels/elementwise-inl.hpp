// Loops that the compiler vectorises by itself. Compiled for each Highway target and for the plain
// set, with the same bits, as each operation is rounded once.

// A float quotient is the double one rounded, if both operands are floats: 53 >= 2 * 24 + 2.
template <class Out, class In>
void divide_row(const In* __restrict in, const CompactRow& row, Out* __restrict out) {
  const Index size = row.size;
  const double divisor = row.divisor;
  const auto same = static_cast<Out>(divisor);
  if (same == divisor) {
    for (Index j = 0; j < size; ++j) out[j] = static_cast<Out>(in[j]) / same;
  } else {
    for (Index j = 0; j < size; ++j) out[j] = static_cast<Out>(in[j] / divisor);
  }
}

template <class Out>
void expand(const CompactRow& row, Out* values) {
  switch (row.type) {
    case NumberType::uint8:
      return divide_row(static_cast<const std::uint8_t*>(row.data), row, values);
    case NumberType::int16:
      return divide_row(static_cast<const std::int16_t*>(row.data), row, values);
    case NumberType::float32:
      return divide_row(static_cast<const float*>(row.data), row, values);
  }
}

void round_to_singles(const double* x, Index size, float* singles) {
  for (Index j = 0; j < size; ++j) singles[j] = static_cast<float>(x[j]);
}

void step_and_subtract(double alpha, const double* __restrict h, Index size, double* __restrict x,
                       double* __restrict g) {
  for (Index j = 0; j < size; ++j) {
    x[j] -= alpha * g[j];
    g[j] = x[j] - h[j];
  }
}

void add_difference(double factor, const double* __restrict a, const double* __restrict b,
                    Index size, double* __restrict x) {
  for (Index j = 0; j < size; ++j) x[j] += factor * (a[j] - b[j]);
}
