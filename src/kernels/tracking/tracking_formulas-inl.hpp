// The tracker's formulas, on a type V that is a vector or one double. They use only operations that
// IEEE 754 rounds exactly. The mass is monotone after rounding too, so no chance is negative.
// The constants were chosen on seeds that docs/bits.md does not measure on.

// The scale of a logistic density whose centre is on average `miss` from a randomly placed interval
// of length 1: sqrt(miss / 1.645) when that is small, and miss / 1.386 + 0.36 when it is large.
QDGD_LANEWISE V spread_of(V miss) {
  const V root = square_root(miss + all(1e-7));
  return miss * all(0.72) + root / (all(1.28) + root * all(2.8));
}

// The mass below t, less a half, of a logistic density with (1 + |t| / 16)^16 in place of exp |t|,
// which makes its tails heavy.
QDGD_LANEWISE V centred_mass(V t) {
  V power = all(1) + least(magnitude(t), all(1e4)) * all(1.0 / 16);
  for (int k = 0; k < 4; ++k) power = power * power;
  return with_sign(all(0.5) - all(1) / (all(1) + power), t);
}

// Where the levels' intervals lie, for one draw u.
struct Intervals {
  // The least y that gives this level or a higher one.
  QDGD_LANEWISE V edge(V level) const {
    return by_magnitude ? level + where_above(level, all(0), all(0) - u, u - all(1)) : level - u;
  }
  QDGD_LANEWISE V level_of(V y) const {
    return by_magnitude ? with_sign(rounded_down(magnitude(y) + u), y) : rounded_down(y + u);
  }
  // How far the centre is outside the level's interval.
  QDGD_LANEWISE V miss(V level, V centre) const {
    return greatest(greatest(edge(level) - centre, centre - edge(level + all(1))), all(0));
  }
  // `centred_mass` at a level's edge. The outermost levels take all that lies beyond them.
  QDGD_LANEWISE V mass_below(V level, V centre, V inverse_spread) const {
    const V mass = centred_mass((edge(level) - centre) * inverse_spread);
    if (!by_magnitude) return mass;
    return where_above(level, top, all(0.5), where_above(level, all(0) - top, mass, all(-0.5)));
  }

  V u;
  V top;
  bool by_magnitude;
};

QDGD_LANEWISE V chances_of(V mass) { return rounded_down(mass * all(kLevelChances)); }
QDGD_LANEWISE V clamped(V value, V low, V high) { return least(greatest(value, low), high); }
QDGD_LANEWISE V power_of_two_below(V value) { return masked(value, ~std::uint64_t{0} << 52); }

// A message gives a miss, plus this, by its exponent and one more bit.
constexpr double kLeastGivenMiss = 0x1p-6;

// What a sender's message is expected to be.
struct Track {
  // `memory` is its TrackState.
  QDGD_LANEWISE Track(const V* memory, V unit) {
    const V ratio = memory[kLastUnit] / unit;
    carry = where_above(ratio, all(0), where_above(ratio, all(0x1p20), all(0), ratio), all(0));
    // The ridge pulls a and b to 0 while little is known, and keeps the system regular.
    const V ee = memory[kEE] * all(1 + 1e-7) + all(1);
    const V dd = memory[kDD] * all(1 + 1e-7) + all(10);
    const V inverse = all(1) / (ee * dd - memory[kED] * memory[kED]);
    const V a = (memory[kET] * dd - memory[kDT] * memory[kED]) * inverse;
    const V b = (memory[kDT] * ee - memory[kET] * memory[kED]) * inverse;
    on_estimate = carry * (all(1) + clamped(a, all(-4), all(1)));
    on_change = carry * clamped(b, all(-1), all(1));
    expected_miss = spread = bucket = per_bucket = all(1);
  }

  QDGD_LANEWISE void expect(V miss) {
    expected_miss = miss;
    spread = spread_of(miss);
    // The density spans at most about a thousand buckets, so that each has a fair chance.
    bucket = power_of_two_below(clamped(spread * all(0x1p-10), all(1), all(0x1p44)));
    per_bucket = all(1) / bucket;
  }

  QDGD_LANEWISE V centre(V estimate, V change, V top) const {
    return clamped(on_estimate * estimate + on_change * change, all(0) - top, top);
  }
  QDGD_LANEWISE V spread_at(V share_less_one) const {
    return spread_of(expected_miss * (share_less_one + all(1)));
  }
  QDGD_LANEWISE V lowest_in_bucket(V level) const {
    return rounded_down(level * per_bucket) * bucket;
  }
  // A narrow density is missed in about `spread` of the rounds, and only a miss teaches anything.
  QDGD_LANEWISE V misses_a_round() const { return least(spread + all(0.01), all(0.6)); }

  V carry;  // the last message's unit, in this one's
  V on_estimate;
  V on_change;
  V expected_miss;  // the mean over the coordinates
  V spread;
  V bucket;
  V per_bucket;
};
