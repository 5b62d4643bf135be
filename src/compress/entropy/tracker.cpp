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
#include "kernels/tracking/tracking_formulas.hpp"

namespace qdgd {
namespace {

using Levels = Meaning::Levels;
using one_lane::kLeastGivenMiss;

constexpr auto kEscape = static_cast<std::uint64_t>(kLevelChances);  // for a level with no chance
constexpr int kMissBits = 7;

// A message gives a miss by the exponent and first fraction bit of miss + kLeastGivenMiss. That
// code stands for the middle of its range.
std::uint64_t miss_code(double miss) {
  return (std::bit_cast<std::uint64_t>(miss + kLeastGivenMiss) -
          std::bit_cast<std::uint64_t>(kLeastGivenMiss)) >>
         51;
}
double coded_miss(std::uint64_t code) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(kLeastGivenMiss) +
                               ((2 * code + 1) << 50)) -
         kLeastGivenMiss;
}

class Tracker final : public Model {
  enum State { kJumps, kKernels };

 public:
  Tracker(const MessageFormat& format, Levels meaning)
      : kernels_(tracking_kernels(kernels())),
        meaning_(meaning),
        n_(format.levels),
        top_(format.largest_level),
        is_long_(n_ > kShortRow),
        // Past this ratio, a wrong miss costs more than giving the right one.
        jump_(std::max(1.5, 1 + 3.5 / std::sqrt(n_) + 9 / static_cast<double>(n_))) {}

  Index memory() const override { return kKernels + (kTrackStates + (is_long_ ? 3 : 2) * n_); }
  bool uses_uniforms() const override { return meaning_ != Levels::unknown; }

  void encode(const CodedBlock& block, std::span<RangeEncoder> coders) override {
    const TrackedBlock tracked = prepare(block);
    kernels_.track(tracked);
    for (Index i = 0; i < std::ssize(coders); ++i) {
      if (code_bit(coders[i], memory_of(block, i)[kJumps], given_misses_[i] >= 0))
        coders[i].raw(miss_code(given_misses_[i]), kMissBits);
      const CodeInterval& interval = coders[i].interval();
      lows_[i] = interval.low;
      ranges_[i] = interval.range;
      shifts_[i] = interval.shifted;
    }
    // Most short messages are only counted, and have nothing but chances. Those are done together.
    const bool together = !is_long_ && !coders.back().writes();
    if (together) kernels_.narrow(tracked, {lows_.data(), ranges_.data(), shifts_.data()});
    for (Index i = 0; i < std::ssize(coders); ++i) {
      if (together && ranges_[i] > 0 && buckets_[i] == 1 && !coders[i].writes()) {
        coders[i].skip_to({lows_[i], ranges_[i], static_cast<Index>(shifts_[i])});
      } else {
        encode_levels(tracked, i, coders[i]);
      }
    }
  }

  void decode(const CodedBlock& block, RangeDecoder& coder) override {
    TrackedBlock tracked = prepare(block);
    one_lane::Track track(tracked.memory, units_[0]);
    track.expect(code_bit(coder, memory_of(block, 0)[kJumps], false)
                     ? coded_miss(coder.raw(0, kMissBits))
                     : tracked.memory[kUsualMiss]);
    const double* estimates = tracked.memory + kTrackStates;
    for (Index j = 0; j < n_; ++j) {
      const double spread = is_long_ ? track.spread_at(estimates[2 * n_ + j]) : track.spread;
      const std::int64_t level =
          decode_level(coder, {tracked.uniforms[j], top_, tracked.by_magnitude},
                       track.centre(estimates[j], estimates[n_ + j], top_), 1 / spread, track);
      RangeDecoder::require(std::abs(level) <= whole(top_));
      block.messages.levels[0][j] = static_cast<double>(level);
    }
    tracked.decoded_miss = &track.expected_miss;
    kernels_.track(tracked);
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

  TrackedBlock prepare(const CodedBlock& block) {
    const Index count = block.memory.count();
    const Index padded = is_long_ ? count : (count + kGroup - 1) / kGroup * kGroup;
    if (padded > std::ssize(units_)) {
      for (auto* room : {&units_, &given_misses_, &buckets_}) room->resize(padded);
      for (auto* room : {&lows_, &ranges_, &shifts_}) room->resize(padded);
      for (auto* room : {&centres_, &starts_, &chances_}) room->resize(padded * n_);
      if (!uses_uniforms()) halves_.assign(padded * n_, 0.5);
    }
    for (Index i = 0; i < count; ++i) units_[i] = unit_of(block, i);
    return {.levels = block.messages.levels,
            .uniforms = uses_uniforms() ? block.uniforms.data() : halves_.data(),
            .by_magnitude = meaning_ == Levels::against_norm,
            .top = top_,
            .jump = jump_,
            .memory = memory_of(block, 0) + kKernels,
            .stride = block.memory.width(),
            .padded = padded,
            .units = units_.data(),
            .decoded_miss = nullptr,
            .given_misses = given_misses_.data(),
            .buckets = buckets_.data(),
            .centres = centres_.data(),
            .starts = starts_.data(),
            .chances = chances_.data()};
  }

  void encode_levels(const TrackedBlock& tracked, Index i, RangeEncoder& coder) const {
    const int low_bits = width_of(whole(buckets_[i])) - 1;
    RangeEncoder local = coder;  // a local copy stays in registers
    for (Index j = 0; j < n_; ++j) {
      const Index k = is_long_ ? i * n_ + j : j * tracked.padded + i;
      const bool escapes = chances_[k] == 0;
      escapes ? local.put(kEscape, kCertain - kEscape)
              : local.put(whole(starts_[k]), whole(chances_[k]));
      if (!escapes && low_bits == 0) continue;
      coder = local;
      const std::int64_t level = whole(tracked.levels[i][j]);
      if (escapes) {
        code_outlier(coder, level, centres_[k]);
      } else {
        coder.raw(level, low_bits);
      }
      local = coder;
    }
    coder = local;
  }

  template <class Coder>
  static std::int64_t code_outlier(Coder& coder, std::int64_t level, double centre) {
    const bool below = coder.raw(level < whole(centre) ? 1 : 0, 1) != 0;
    const std::int64_t distance = code_gamma(coder, std::abs(level - whole(centre)));
    return whole(centre) + (below ? -distance : distance);
  }

  // The inverse of the kernel `track`: strides out from the likeliest bucket, and then bisection.
  static std::int64_t decode_level(RangeDecoder& coder, const one_lane::Intervals& intervals,
                                   double centre, double inverse_spread,
                                   const one_lane::Track& track) {
    const double bucket = track.bucket;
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
    const Edge likeliest = edge(track.lowest_in_bucket(intervals.level_of(centre)));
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
  bool is_long_;  // a long message's coordinates differ enough to repay a scale for each
  double jump_;
  // Room for a block.
  std::vector<double> units_;
  std::vector<double> given_misses_;
  std::vector<double> buckets_;
  std::vector<double> centres_;
  std::vector<double> starts_;
  std::vector<double> chances_;
  std::vector<std::uint64_t> lows_;
  std::vector<std::uint64_t> ranges_;
  std::vector<std::uint64_t> shifts_;
  std::vector<double> halves_;  // in place of u, where that is not known to mean anything
};

}  // namespace

std::unique_ptr<Model> make_tracker(const MessageFormat& format, Levels meaning) {
  return std::make_unique<Tracker>(format, meaning);
}

}  // namespace qdgd
