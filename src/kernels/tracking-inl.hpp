// The tracker's loops. Compiled once for each Highway target, and once for single doubles.
// `Last` is the number of lanes in a row's last vector. The others read as 0, and add 0 to each
// sum.

template <Index Last, class Body>
HWY_INLINE void along_row(Index n, Body body) {
  Index j = 0;
  for (; j < n - Last; j += kLanes) body(j, j / kLanes % kParts, First<kLanes>());
  body(j, j / kLanes % kParts, First<Last>());
}

HWY_INLINE V distance_outside(V centre, V low, V high) {
  return greatest(greatest(low - centre, centre - high), all(0));
}

template <Index Last, bool ByMagnitude>
HWY_NOINLINE void predict_rows(const TrackedBlock block) {
  const Index n = block.levels.width();
  const double each = 1 / static_cast<double>(n);
  for (Index i = 0; i < block.levels.count(); ++i) {
    const Track track = block.tracks[i];
    const double* estimates = block.memory + i * block.stride;
    PartialSums misses;
    along_row<Last>(n, [&](Index j, Index part, auto lanes) QDGD_LAMBDA {
      const Intervals intervals{lanes.load(block.uniforms + i * n + j), all(block.top),
                                ByMagnitude};
      const V level = lanes.load(block.levels.data() + i * n + j);
      const V centre =
          centre_of(track, lanes.load(estimates + j), lanes.load(estimates + n + j), intervals.top);
      lanes.store(centre, block.centres + i * n + j);
      misses.add_product(
          part, distance_outside(centre, intervals.edge(level), intervals.edge(level + all(1))),
          all(each));
    });
    block.tracks[i].miss = misses.total();
  }
}

template <Index Last, bool ByMagnitude>
HWY_NOINLINE void observe_rows(const TrackedBlock block) {
  const Index n = block.levels.width();
  for (Index i = 0; i < block.levels.count(); ++i) {
    Track& track = block.tracks[i];
    double* estimates = block.memory + i * block.stride;
    const double bucket = track.bucket;
    const V carry = all(track.carry);
    const V common_inverse = all(1 / track.spread);
    PartialSums ee;
    PartialSums ed;
    PartialSums dd;
    PartialSums et;
    PartialSums dt;
    along_row<Last>(n, [&](Index j, Index part, auto lanes) QDGD_LAMBDA {
      const Index k = i * n + j;
      const Intervals intervals{lanes.load(block.uniforms + k), all(block.top), ByMagnitude};
      const V level = lanes.load(block.levels.data() + k);
      const V centre = lanes.load(block.centres + k);
      const V low = intervals.edge(level);
      const V high = intervals.edge(level + all(1));
      V spread = all(track.spread);
      V inverse = common_inverse;
      if (block.has_shares) {
        const V share = lanes.load(estimates + 2 * n + j);
        spread = spread_of(track, share);
        inverse = all(1) / spread;
        // A twentieth of the miss is always shared evenly.
        const V shown = distance_outside(centre, low, high) * all(0.95 / (track.miss + 1e-30));
        lanes.store(share + all(track.share_rate) * (shown - all(0.95) - share),
                    estimates + 2 * n + j);
      }

      V first = level;
      V likeliest = intervals.level_of(centre);
      if (bucket > 1) {
        first = bucket_of(first, bucket);
        likeliest = bucket_of(likeliest, bucket);
      }
      const V below = intervals.mass_below(first, centre, inverse);
      const V through = intervals.mass_below(first + all(bucket), centre, inverse);
      const V start =
          chances_of(below) - chances_of(intervals.mass_below(likeliest, centre, inverse));
      lanes.store(where_above(all(0), start, start + all(kLevelChances), start), block.starts + k);
      lanes.store(chances_of(through) - chances_of(below), block.chances + k);

      // About the mean of the density within the interval: a step along the gradient of the level's
      // log-likelihood, which is (below + through) / spread, that ends well inside.
      const V margin = least(spread * all(0.6), (high - low) * all(0.5));
      const V moved = centre + all(2.5) * spread * (below + through);
      const V estimate = least(greatest(moved, low + margin), high - margin);
      const V e = carry * lanes.load(estimates + j);
      const V d = carry * lanes.load(estimates + n + j);
      const V t = estimate - e;
      lanes.store(estimate, estimates + j);
      lanes.store(t, estimates + n + j);
      ee.add_product(part, e, e);
      ed.add_product(part, e, d);
      dd.add_product(part, d, d);
      et.add_product(part, e, t);
      dt.add_product(part, d, t);
    });
    track.ee = ee.total();
    track.ed = ed.total();
    track.dd = dd.total();
    track.et = et.total();
    track.dt = dt.total();
  }
}

void predict(const TrackedBlock& block) {
  with_constant<kLanes>((block.levels.width() - 1) % kLanes + 1, [&](auto last) QDGD_LAMBDA {
    block.by_magnitude ? predict_rows<last(), true>(block) : predict_rows<last(), false>(block);
  });
}

void observe(const TrackedBlock& block) {
  with_constant<kLanes>((block.levels.width() - 1) % kLanes + 1, [&](auto last) QDGD_LAMBDA {
    block.by_magnitude ? observe_rows<last(), true>(block) : observe_rows<last(), false>(block);
  });
}

constexpr TrackingKernels kTracking{predict, observe};
