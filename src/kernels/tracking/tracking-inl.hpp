// The tracker's loops. Compiled once for each Highway target, and once for single doubles.

// Returns the miss that a message gives, or -1, and makes the track expect that or the usual one.
HWY_INLINE V settle_miss(const TrackedBlock& block, V miss, V usual, Track& track) {
  const V small = all(0.04);  // misses below this come and go
  const V now = miss + small;
  const V before = usual + small;
  const V excess =
      greatest(now - before * all(block.jump), before - now * all(block.jump * block.jump));
  const V raised = miss + all(kLeastGivenMiss);
  const V rounded = masked(raised, ~std::uint64_t{0} << 51) +
                    power_of_two_below(raised) * all(0.25) - all(kLeastGivenMiss);
  track.expect(block.decoded_miss != nullptr ? all(*block.decoded_miss)
                                             : where_above(excess, all(0), rounded, usual));
  return where_above(excess, all(0), rounded, all(-1));
}

struct Observation {
  V start;
  V chance;
  V estimate;
};

HWY_INLINE Observation observe(const Track& track, const Intervals& intervals, V level, V centre,
                               V spread, V inverse_spread) {
  const V first = track.lowest_in_bucket(level);
  const V likeliest = track.lowest_in_bucket(intervals.level_of(centre));
  const V below = intervals.mass_below(first, centre, inverse_spread);
  const V through = intervals.mass_below(first + track.bucket, centre, inverse_spread);
  const V start =
      chances_of(below) - chances_of(intervals.mass_below(likeliest, centre, inverse_spread));
  // About the mean of the density within the interval: a step along the gradient of the level's
  // log-likelihood, which is (below + through) / spread, that ends well inside.
  const V low = intervals.edge(level);
  const V high = intervals.edge(level + all(1));
  const V margin = least(spread * all(0.6), (high - low) * all(0.5));
  return {where_above(all(0), start, start + all(kLevelChances), start),
          chances_of(through) - chances_of(below),
          clamped(centre + all(2.5) * spread * (below + through), low + margin, high - margin)};
}

// `sums` are this message's, from kEE on.
HWY_INLINE void learn(const Track& track, Index n, V unit, V miss, const V* sums, V* memory) {
  const V misses = all(static_cast<double>(n)) * track.misses_a_round();
  const V rate = misses / (misses + all(6));
  memory[kLastUnit] = unit;
  memory[kUsualMiss] = track.expected_miss + rate * (miss - track.expected_miss);
  // Weighted by the inverse variance, so that a converging run's early rounds do not rule.
  const V weight = all(1) / (track.spread * track.spread + all(0.03));
  const V kept = all(1) - rate * all(0.5);
  for (Index k = kEE; k < kTrackStates; ++k) memory[k] = kept * memory[k] + weight * sums[k - kEE];
}

// Up to kLanes rows, as a vector for each column. The last row fills the lanes that are left.
HWY_INLINE void load_columns(const double* rows, Index count, Index stride, Index width,
                             V* columns) {
  for_each_vector(width, [&](Index j, auto lanes) QDGD_LAMBDA {
    V tile[kLanes];
#pragma GCC unroll 8
    for (Index r = 0; r < kLanes; ++r)
      tile[r] = lanes.load(rows + std::min(r, count - 1) * stride + j);
    transpose(tile);
#pragma GCC unroll 8
    for (Index r = 0; r < kLanes; ++r) columns[j + r] = tile[r];
  });
}

HWY_INLINE void store_columns(const V* columns, Index count, Index stride, Index width,
                              double* rows) {
  for_each_vector(width, [&](Index j, auto lanes) QDGD_LAMBDA {
    V tile[kLanes];
#pragma GCC unroll 8
    for (Index r = 0; r < kLanes; ++r) tile[r] = columns[j + r];
    transpose(tile);
#pragma GCC unroll 8
    for (Index r = 0; r < kLanes; ++r) {
      if (r < count) lanes.store(tile[r], rows + r * stride + j);
    }
  });
}

// A sender in each lane.
template <bool ByMagnitude>
HWY_NOINLINE void track_short_rows(const TrackedBlock block) {
  const Index n = block.levels.width();
  const Index width = kTrackStates + 2 * n;
  const V top = all(block.top);
  V memory[kTrackStates + 2 * kShortRow + kLanes];
  V levels[kShortRow];
  V uniforms[kShortRow];
  V* estimates = memory + kTrackStates;
  V* changes = estimates + n;
  for (Index i = 0; i < block.levels.count(); i += kLanes) {
    const Index count = std::min(kLanes, block.levels.count() - i);
    load_columns(block.memory + i * block.stride, count, block.stride, width, memory);
    load_columns(block.levels[i].data(), count, n, n, levels);
    load_columns(block.uniforms + i * n, count, n, n, uniforms);
    const V unit = Whole().load(block.units + i);
    Track track(memory, unit);
    V miss = all(0);
    for (Index j = 0; j < n; ++j) {
      const V centre = track.centre(estimates[j], changes[j], top);
      Whole().store(centre, block.centres + j * block.padded + i);
      miss = miss + Intervals{uniforms[j], top, ByMagnitude}.miss(levels[j], centre);
    }
    miss = miss * all(1 / static_cast<double>(n));
    Whole().store(settle_miss(block, miss, memory[kUsualMiss], track), block.given_misses + i);
    Whole().store(track.bucket, block.buckets + i);

    const V inverse_spread = all(1) / track.spread;
    V sums[] = {all(0), all(0), all(0), all(0), all(0)};
    for (Index j = 0; j < n; ++j) {
      const Index k = j * block.padded + i;
      const Observation seen =
          observe(track, {uniforms[j], top, ByMagnitude}, levels[j],
                  Whole().load(block.centres + k), track.spread, inverse_spread);
      Whole().store(seen.start, block.starts + k);
      Whole().store(seen.chance, block.chances + k);
      const V e = track.carry * estimates[j];
      const V d = track.carry * changes[j];
      const V t = seen.estimate - e;
      estimates[j] = seen.estimate;
      changes[j] = t;
      sums[0] = sums[0] + e * e;
      sums[1] = sums[1] + e * d;
      sums[2] = sums[2] + d * d;
      sums[3] = sums[3] + e * t;
      sums[4] = sums[4] + d * t;
    }
    learn(track, n, unit, miss, sums, memory);
    store_columns(memory, count, block.stride, width, block.memory + i * block.stride);
  }
}

// A coordinate in each lane. The lanes past the end read as 0, and add 0 to each sum.
template <bool ByMagnitude>
HWY_NOINLINE void track_long_row(const TrackedBlock block, Index i) {
  const Index n = block.levels.width();
  const V top = all(block.top);
  const double* levels = block.levels[i].data();
  const double* uniforms = block.uniforms + i * n;
  double* centres = block.centres + i * n;
  double* row = block.memory + i * block.stride;
  double* estimates = row + kTrackStates;
  double* changes = estimates + n;
  double* shares = changes + n;
  V memory[kTrackStates];
  for (Index k = 0; k < kTrackStates; ++k) memory[k] = all(row[k]);
  Track track(memory, all(block.units[i]));
  PartialSums misses;
  for_each_part(n, [&](Index j, Index part, auto lanes) QDGD_LAMBDA {
    const V centre = track.centre(lanes.load(estimates + j), lanes.load(changes + j), top);
    lanes.store(centre, centres + j);
    misses.add_product(
        part,
        Intervals{lanes.load(uniforms + j), top, ByMagnitude}.miss(lanes.load(levels + j), centre),
        all(1));
  });
  const V miss = all(misses.total() / static_cast<double>(n));
  block.given_misses[i] = first_lane(settle_miss(block, miss, memory[kUsualMiss], track));
  block.buckets[i] = first_lane(track.bucket);

  const V shared = all(0.95);  // the rest of the miss is always spread evenly
  const V per_miss = shared / (miss + all(1e-30));
  const V share_rate = where_above(miss, all(0), track.misses_a_round() * all(0.1), all(0));
  PartialSums ee;
  PartialSums ed;
  PartialSums dd;
  PartialSums et;
  PartialSums dt;
  for_each_part(n, [&](Index j, Index part, auto lanes) QDGD_LAMBDA {
    const Intervals intervals{lanes.load(uniforms + j), top, ByMagnitude};
    const V level = lanes.load(levels + j);
    const V centre = lanes.load(centres + j);
    const V share = lanes.load(shares + j);
    const V spread = track.spread_at(share);
    const Observation seen = observe(track, intervals, level, centre, spread, all(1) / spread);
    const V e = track.carry * lanes.load(estimates + j);
    const V d = track.carry * lanes.load(changes + j);
    const V t = seen.estimate - e;
    lanes.store(seen.start, block.starts + i * n + j);
    lanes.store(seen.chance, block.chances + i * n + j);
    lanes.store(seen.estimate, estimates + j);
    lanes.store(t, changes + j);
    lanes.store(share + share_rate * (intervals.miss(level, centre) * per_miss - shared - share),
                shares + j);
    ee.add_product(part, e, e);
    ed.add_product(part, e, d);
    dd.add_product(part, d, d);
    et.add_product(part, e, t);
    dt.add_product(part, d, t);
  });
  const V sums[] = {all(ee.total()), all(ed.total()), all(dd.total()), all(et.total()),
                    all(dt.total())};
  learn(track, n, all(block.units[i]), miss, sums, memory);
  for (Index k = 0; k < kTrackStates; ++k) row[k] = first_lane(memory[k]);
}

void track(const TrackedBlock& block) {
  if (block.levels.width() <= kShortRow)
    return block.by_magnitude ? track_short_rows<true>(block) : track_short_rows<false>(block);
  for (Index i = 0; i < block.levels.count(); ++i)
    block.by_magnitude ? track_long_row<true>(block, i) : track_long_row<false>(block, i);
}
