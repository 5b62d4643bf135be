// The tracker's formulas, on a type V that is a vector or one double. They use only operations that
// IEEE 754 rounds exactly, and each is monotone after rounding, so no chance is negative.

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
  // `centred_mass` at that edge. The outermost levels take all that lies beyond them.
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
// The lowest level of its bucket.
QDGD_LANEWISE V bucket_of(V level, double bucket) {
  return rounded_down(level * all(1 / bucket)) * all(bucket);
}
QDGD_LANEWISE V centre_of(const Track& track, V estimate, V change, V top) {
  const V centre = all(track.on_estimate) * estimate + all(track.on_change) * change;
  return greatest(least(centre, top), all(0) - top);
}
QDGD_LANEWISE V spread_of(const Track& track, V share_less_one) {
  return spread_of(all(track.expected_miss) * (share_less_one + all(1)));
}
