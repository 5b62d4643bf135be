// A level and its u say in which interval the sender's coordinate lay. The tracker keeps an
// estimate e of each coordinate and its last change d, and expects the next at a centre (1 + a) e +
// b d. A level's chance is the mass that a logistic density about that centre puts on its interval.
//
// a and b are fitted to each sender by least squares. Both stay near 0 for a state that wanders; b
// nears 1 for one that moves steadily; and a nears -1 for increments, which owe little to the last.
// The density's scale follows how far the centres have lately missed. When a message is far from
// that, it says so, and gives its own miss.
#include <cmath>
#include <vector>

#include "compress/entropy/adaptive.hpp"
#include "compress/entropy/model.hpp"
#include "kernels/kernels.hpp"
#include "kernels/tracking_formulas.hpp"

namespace qdgd {
namespace {

using Levels = Meaning::Levels;

constexpr auto kEscape = static_cast<std::uint64_t>(kLevelChances);  // for a level with no chance
constexpr int kMissBits = 7;
// These, and the smaller constants below, were chosen on seeds that docs/bits.md does not measure
// on. Halving or doubling one changes few runs' bits by more than 3%.
constexpr double kSmallMiss = 0.04;  // a jump is in the miss plus this, as small misses come and go
constexpr double kMissesRemembered = 6;

// A miss in half powers of two, from 2^-6.
std::uint64_t miss_code(double miss) {
  return (std::bit_cast<std::uint64_t>(miss + 0x1p-6) - std::bit_cast<std::uint64_t>(0x1p-6)) >> 51;
}
double coded_miss(std::uint64_t code) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(0x1p-6) + ((2 * code + 1) << 50)) -
         0x1p-6;
}

std::int64_t whole(double value) { return static_cast<std::int64_t>(value); }

class Tracker final : public Model {
  // Then the kernels' numbers for each coordinate. The five sums are those of a Track, as they
  // fade.
  enum State { kUnit, kMiss, kJumps, kEE, kED, kDD, kET, kDT, kCoordinates };

 public:
  Tracker(const MessageFormat& format, Levels meaning)
      : kernels_(tracking_kernels(kernels())),
        meaning_(meaning),
        n_(format.levels),
        top_(format.largest_level),
        has_shares_(n_ > kShortRow),
        // Past this ratio, a wrong miss costs more than giving the right one.
        jump_(std::max(1.5, 1 + 3.5 / std::sqrt(n_) + 9 / static_cast<double>(n_))) {}

  Index memory() const override { return kCoordinates + (has_shares_ ? 3 : 2) * n_; }
  bool uses_uniforms() const override { return meaning_ != Levels::unknown; }

  void begin(const CodedBlock& block) override {
    const TrackedBlock tracked = aim(block);
    kernels_.predict(tracked);
    for (Index i = 0; i < block.memory.count(); ++i) {
      const double usual = memory_of(block, i)[kMiss];
      const double now = tracks_[i].miss + kSmallMiss;
      const double before = usual + kSmallMiss;
      jumps_[i] = now > jump_ * before || now * jump_ * jump_ < before ? 1 : 0;
      expect(tracks_[i], jumps_[i] != 0 ? coded_miss(miss_code(tracks_[i].miss)) : usual);
    }
    learn(block, tracked);
  }

  void encode(const CodedBlock& block, Index i, RangeEncoder& coder) override {
    if (code_bit(coder, memory_of(block, i)[kJumps], jumps_[i] != 0))
      coder.raw(miss_code(tracks_[i].miss), kMissBits);
    const int low_bits = width_of(whole(tracks_[i].bucket)) - 1;
    const double* starts = &starts_[i * n_];
    const double* chances = &chances_[i * n_];
    for (Index j = 0; j < n_; ++j) {
      if (low_bits == 0) j += coder.put_all(starts + j, chances + j, n_ - j);
      if (j == n_) break;
      const std::int64_t level = whole(block.messages.levels[i][j]);
      if (chances[j] > 0) {
        coder.put(whole(starts[j]), whole(chances[j]));
        coder.raw(level, low_bits);
      } else {
        coder.put(kEscape, kCertain - kEscape);
        code_outlier(coder, level, centres_[i * n_ + j]);
      }
    }
  }

  void decode(const CodedBlock& block, RangeDecoder& coder) override {
    const TrackedBlock tracked = aim(block);
    Track& track = tracks_[0];
    double* memory = memory_of(block, 0);
    expect(track, code_bit(coder, memory[kJumps], false) ? coded_miss(coder.raw(0, kMissBits))
                                                         : memory[kMiss]);
    const double* estimates = tracked.memory;
    for (Index j = 0; j < n_; ++j) {
      const double spread =
          has_shares_ ? one_lane::spread_of(track, estimates[2 * n_ + j]) : track.spread;
      const std::int64_t level =
          decode_level(coder, {tracked.uniforms[j], top_, tracked.by_magnitude},
                       one_lane::centre_of(track, estimates[j], estimates[n_ + j], top_),
                       1 / spread, track.bucket);
      RangeDecoder::require(std::abs(level) <= whole(top_));
      block.messages.levels[0][j] = static_cast<double>(level);
    }
    kernels_.predict(tracked);
    learn(block, tracked);
  }

 private:
  // In proportion to the size of one level.
  double unit_of(const CodedBlock& block, Index i) const {
    switch (meaning_) {
      case Levels::on_moving_grid:
        return block.stepsize_ratio;
      case Levels::on_power_of_two:
        return std::bit_cast<double>(whole(std::min(block.messages.fields[i][0], 2046.0)) << 52);
      case Levels::against_norm:
        return block.messages.reals[i][0];
      default:
        return 1;
    }
  }

  // Sets each sender's carry and coefficients.
  TrackedBlock aim(const CodedBlock& block) {
    const Index count = block.memory.count();
    if (count > std::ssize(tracks_)) {
      tracks_.resize(count);
      jumps_.resize(count);
      for (auto* room : {&centres_, &starts_, &chances_}) room->resize(count * n_);
      if (!uses_uniforms()) halves_.assign(count * n_, 0.5);
    }
    for (Index i = 0; i < count; ++i) {
      double* m = memory_of(block, i);
      const double unit = unit_of(block, i);
      const double ratio = m[kUnit] / unit;
      const double carry = ratio > 0 && ratio < 0x1p20 ? ratio : 0;
      m[kUnit] = unit;
      // The ridge pulls a and b to 0 while little is known, and keeps the system regular.
      const double ee = m[kEE] * (1 + 1e-7) + 1;
      const double dd = m[kDD] * (1 + 1e-7) + 10;
      const double inverse = 1 / (ee * dd - m[kED] * m[kED]);
      const double a = (m[kET] * dd - m[kDT] * m[kED]) * inverse;
      const double b = (m[kDT] * ee - m[kET] * m[kED]) * inverse;
      tracks_[i].carry = carry;
      tracks_[i].on_estimate = carry * (1 + std::min(std::max(a, -4.0), 1.0));
      tracks_[i].on_change = carry * std::min(std::max(b, -1.0), 1.0);
    }
    return {.levels = block.messages.levels,
            .uniforms = uses_uniforms() ? block.uniforms.data() : halves_.data(),
            .by_magnitude = meaning_ == Levels::against_norm,
            .top = top_,
            .memory = memory_of(block, 0) + kCoordinates,
            .stride = block.memory.width(),
            .has_shares = has_shares_,
            .tracks = tracks_.data(),
            .centres = centres_.data(),
            .starts = starts_.data(),
            .chances = chances_.data()};
  }

  // A narrow density is missed in about `spread` of the rounds, and only a miss teaches anything.
  static double misses_a_coordinate(const Track& track) {
    return std::min(track.spread + 0.01, 0.6);
  }

  static void expect(Track& track, double miss) {
    track.expected_miss = miss;
    track.spread = one_lane::spread_of(miss);
    // The density spans at most about a thousand buckets, so that each has a fair chance.
    constexpr std::uint64_t kExponentBits = std::uint64_t{0x7ff} << 52;
    track.bucket = std::bit_cast<double>(
        std::bit_cast<std::uint64_t>(std::min(std::max(track.spread * 0x1p-10, 1.0), 0x1p44)) &
        kExponentBits);
    track.share_rate = 0.1 * misses_a_coordinate(track);
  }

  void learn(const CodedBlock& block, const TrackedBlock& tracked) {
    kernels_.observe(tracked);
    for (Index i = 0; i < block.memory.count(); ++i) {
      const Track& track = tracks_[i];
      double* m = memory_of(block, i);
      const double misses = static_cast<double>(n_) * misses_a_coordinate(track);
      const double rate = misses / (misses + kMissesRemembered);
      m[kMiss] = track.expected_miss + rate * (track.miss - track.expected_miss);
      // Weighted by the inverse variance, so that a converging run's early rounds do not rule.
      const double weight = 1 / (track.spread * track.spread + 0.03);
      const double kept = 1 - rate / 2;
      m[kEE] = kept * m[kEE] + weight * track.ee;
      m[kED] = kept * m[kED] + weight * track.ed;
      m[kDD] = kept * m[kDD] + weight * track.dd;
      m[kET] = kept * m[kET] + weight * track.et;
      m[kDT] = kept * m[kDT] + weight * track.dt;
    }
  }

  template <class Coder>
  static std::int64_t code_outlier(Coder& coder, std::int64_t level, double centre) {
    const bool below = coder.raw(level < whole(centre) ? 1 : 0, 1) != 0;
    const std::int64_t distance = code_gamma(coder, std::abs(level - whole(centre)));
    return whole(centre) + (below ? -distance : distance);
  }

  // The inverse of the kernel `observe`: strides out from the likeliest bucket, and then bisection.
  std::int64_t decode_level(RangeDecoder& coder, const one_lane::Intervals& intervals,
                            double centre, double inverse_spread, double bucket) const {
    const std::uint64_t target = coder.target();
    if (target >= kEscape) {
      coder.take(kEscape, kCertain - kEscape);
      return code_outlier(coder, 0, centre);
    }
    struct Edge {
      double level;
      double below;
    };
    const auto edge = [&](double level) {
      return Edge{level, one_lane::chances_of(intervals.mass_below(level, centre, inverse_spread))};
    };
    const Edge likeliest = edge(one_lane::bucket_of(intervals.level_of(centre), bucket));
    double sought = likeliest.below + static_cast<double>(target);
    const double wrap = sought >= kLevelChances / 2 ? kLevelChances : 0;
    sought -= wrap;
    Edge low = likeliest;
    Edge high = likeliest;
    for (double stride = bucket; sought < low.below || sought >= high.below; stride *= 2) {
      RangeDecoder::require(stride <= 0x1p52);
      (wrap > 0 ? high : low) = wrap > 0 ? low : high;
      (wrap > 0 ? low : high) = edge(likeliest.level + (wrap > 0 ? -stride : stride));
    }
    while (high.level - low.level > bucket) {
      const Edge middle = edge(low.level + (high.level - low.level) / 2);
      (sought < middle.below ? high : low) = middle;
    }
    coder.take(whole(low.below - likeliest.below + wrap), whole(high.below - low.below));
    if (bucket == 1) return whole(low.level);
    return whole(low.level) + static_cast<std::int64_t>(coder.raw(0, width_of(whole(bucket)) - 1));
  }

  const TrackingKernels& kernels_;
  Levels meaning_;
  Index n_;
  double top_;
  bool has_shares_;  // a long message's coordinates differ enough to repay a scale for each
  double jump_;
  // Room for a block.
  std::vector<Track> tracks_;
  std::vector<int> jumps_;
  std::vector<double> centres_;
  std::vector<double> starts_;
  std::vector<double> chances_;
  std::vector<double> halves_;  // in place of u, where that is not known to mean anything
};

}  // namespace

std::unique_ptr<Model> make_tracker(const MessageFormat& format, Levels meaning) {
  return std::make_unique<Tracker>(format, meaning);
}

}  // namespace qdgd
