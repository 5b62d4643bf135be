// Levels and code lengths. Compiled once for each Highway target.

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
