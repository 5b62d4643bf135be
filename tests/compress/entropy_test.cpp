#include <cmath>
#include <cstring>

#include "compress/codec.hpp"
#include "compress/entropy/range_coder.hpp"
#include "kernels/kernels.hpp"
#include "kernels/tracking/tracking.hpp"
#include "property.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Levels = Meaning::Levels;
using Fields = Meaning::Fields;

int below(int end) { return *rc::gen::resize(100, rc::gen::inRange(0, end)); }

bool same_bits(ConstRows a, ConstRows b) {
  return a.size() == 0 || std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0;
}

TEST(RangeCoder, TakesUnderTwoBitsMoreThanTheIdealWhateverFollows) {
  expect_property([] {
    Random random = test_random(below(1'000'000));
    std::vector<std::pair<std::uint64_t, std::uint64_t>> symbols(1 + below(200));
    RangeEncoder encoder;
    double ideal = 0;
    for (auto& [start, chance] : symbols) {
      const std::uint64_t part = 1 + random.below(kCertain >> (1 + random.below(kChanceBits)));
      chance = random.below(2) == 0 ? part : kCertain - part;
      // The middle and the top of the interval make long carries.
      start = std::array{random.below(kCertain - chance + 1), (kCertain - chance) / 2,
                         kCertain - chance}[random.below(3)];
      encoder.put(start, chance);
      ideal += kChanceBits - std::log2(chance);
    }
    RC_ASSERT(encoder.bits() >= ideal - 1e-6 && encoder.bits() < ideal + 2 + 1e-6);
    for (const std::uint64_t after : {std::uint64_t{0}, ~std::uint64_t{0}}) {
      std::vector<std::uint8_t> bytes(1000);
      CodeBuffer buffer;
      buffer.begin(10'000);
      RangeEncoder copy(&buffer);
      for (const auto& [start, chance] : symbols) copy.put(start, chance);
      BitWriter writer(bytes.data());
      copy.finish(writer);
      RC_ASSERT(writer.bits() == encoder.bits());
      writer.write(after, 64);
      BitReader reader(bytes);
      RangeDecoder decoder(reader);
      for (const auto& [start, chance] : symbols) {
        RC_ASSERT(decoder.target() - start < chance);
        decoder.take(start, chance);
      }
      decoder.finish(reader);
      RC_ASSERT(reader.position() == encoder.bits());
    }
  });
}

// Messages that rest, creep, drift and jump by any amount that the format allows.
class Wanderer {
 public:
  Wanderer(const MessageFormat& format, Meaning meaning, Index dimension, Random random)
      : format_(format), meaning_(meaning), dimension_(dimension), random_(random) {}

  void move(const Messages& messages) {
    if (one_in(4)) reach_ = std::ldexp(1.0, static_cast<int>(random_.below(56)) - 4);
    const double top = format_.largest_level;
    for (double& level : messages.levels) {
      const double step = std::round(random_.normal() * (one_in(50) ? top : reach_));
      level = std::clamp(level + step, -top, top) + 0.0;
    }
    const std::uint64_t values = std::uint64_t{1} << format_.field_bits;
    for (double& field : messages.fields) {
      if (one_in(3)) field = static_cast<double>(random_.below(values));
    }
    if (meaning_.fields == Fields::places && !one_in(10)) pick_places(messages.fields);
    const int widest = format_.real_bits == 32 ? 150 : 1075;
    for (double& real : messages.reals) {
      if (one_in(2))
        real *= 1 - std::ldexp(random_.uniform(), -static_cast<int>(random_.below(55)));
      if (one_in(5))
        real = std::ldexp(random_.uniform() - 0.5,
                          static_cast<int>(random_.below(2 * widest - 50)) - widest);
      if (one_in(20)) real = -0.0;
    }
    if (!one_in(15)) return;
    for (const Rows part : {messages.levels, messages.fields, messages.reals})
      std::fill(part.begin(), part.end(), 0.0);
  }

 private:
  bool one_in(std::uint64_t times) { return random_.below(times) == 0; }
  void pick_places(Rows fields) {
    std::vector<Index> picks(fields.width());
    for (Index i = 0; i < fields.count(); ++i) {
      SubsetSampler(dimension_).draw(dimension_, random_, picks);
      std::sort(picks.begin(), picks.end());
      std::copy(picks.begin(), picks.end(), fields[i].begin());
    }
  }

  MessageFormat format_;
  Meaning meaning_;
  Index dimension_;
  Random random_;
  double reach_ = 0.3;
};

// Three senders share a buffer. One codec writes, one only counts, and one reads.
void round_trip(Meaning meaning) {
  constexpr Index kCount = 3;
  Index n = 1 + below(40);
  MessageFormat format{n,        std::ldexp(1.0, below(51)), below(4), below(33),
                       below(3), below(2) == 0 ? 32 : 64};
  if (format.largest_level > 4) format.largest_level -= below(4);
  if (meaning.levels == Levels::against_norm) format.reals = 1;
  if (meaning.fields == Fields::exponents)
    std::tie(format.fields, format.field_bits) = std::pair(1, 11);
  if (meaning.fields == Fields::places) {
    format.fields = n;
    n += below(1 << below(12));
    format.field_bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(n - 1)));
  }
  const auto sender = make_entropy_codec(format, meaning, n);
  const auto counter = make_entropy_codec(format, meaning, n);
  const auto receiver = make_entropy_codec(format, meaning, n);
  Matrix sent_memory(kCount, sender->memory());
  Matrix counted_memory = sent_memory;
  Matrix received_memory = sent_memory;
  MessageBuffer sent_room(format, kCount);
  MessageBuffer received_room(format, kCount);
  const Messages sent = sent_room.top(kCount);
  const Messages received = received_room.top(kCount);
  Matrix scratch(kCount, n);
  const std::vector<AgentId> ids = first_ids(kCount);
  Wanderer wanderer(format, meaning, n, test_random(below(1'000'000)));
  for (int round = 0; round < 30; ++round) {
    wanderer.move(sent);
    RC_ASSERT(sender->conform(sent));
    const Draws draws(random_key(1, Purpose::quantizer, 0, round), ids, round % 9 / 4.0,
                      scratch.rows());
    std::vector<std::uint8_t> bytes(bytes_for(kCount * sender->most_bits()) + BitWriter::kSlack);
    BitWriter writer(bytes.data());
    std::array<std::int64_t, kCount> lengths{};
    const auto total =
        sender->send(sent, draws, sent_memory.rows(), lengths.data(), kCount, writer);
    RC_ASSERT(counter->send(sent, draws, counted_memory.rows(), nullptr, 0, writer) == total);
    RC_ASSERT(writer.bits() == total);
    for (const std::int64_t bits : lengths)
      RC_ASSERT(bits >= sender->fewest_bits() && bits <= sender->most_bits());
    bytes.resize(bytes_for(total));
    BitReader reader(bytes);
    receiver->receive(reader, draws, received_memory.rows(), received);
    RC_ASSERT(reader.position() == total);
    RC_ASSERT(same_bits(sent.levels, received.levels) && same_bits(sent.fields, received.fields) &&
              same_bits(sent.reals, received.reals));
    RC_ASSERT(same_bits(sent_memory.rows(), received_memory.rows()) &&
              same_bits(sent_memory.rows(), counted_memory.rows()));
    RC_ASSERT(kernels().all_within(sent_memory.rows().data(), sent_memory.rows().size(),
                                   std::numeric_limits<double>::max()));
  }
}

TEST(Entropy, RoundTripsJumpsOfAnySizeInExactlyTheCountedLength) {
  for (const Meaning meaning :
       {Meaning{}, Meaning{Levels::on_grid}, Meaning{Levels::on_moving_grid},
        Meaning{Levels::on_power_of_two, Fields::exponents}, Meaning{Levels::against_norm},
        Meaning{Levels::below_exponent, Fields::exponents},
        Meaning{Levels::of_picked_values, Fields::places}})
    expect_property([meaning] { round_trip(meaning); });
}

// The mean bits a coordinate of floor(y + u), once the model has settled. `next` moves each y.
template <class Next>
double settled_bits(Index n, Next next) {
  constexpr int kRounds = 600;
  const auto codec = make_entropy_codec({.levels = n}, {Levels::on_grid}, n);
  MessageBuffer room(codec->format(), 1);
  Matrix memory(1, codec->memory());
  Matrix scratch(1, n);
  std::vector<double> y(n);
  const AgentId id = 0;
  BitWriter unused;
  double bits = 0;
  for (int round = -100; round < kRounds; ++round) {
    const Draws draws(random_key(1, Purpose::quantizer, 0, round), {&id, 1}, 1, scratch.rows());
    const ConstRows u = draws.uniforms();
    for (Index j = 0; j < n; ++j) {
      y[j] = next(y[j], j);
      room.top(1).levels[0][j] = std::floor(y[j] + u[0][j]);
    }
    const auto length = codec->send(room.top(1), draws, memory.rows(), nullptr, 0, unused);
    if (round >= 0) bits += static_cast<double>(length);
  }
  return bits / static_cast<double>(kRounds * n);
}

// A normal number of deviation s, far above the grid's step, holds log2(s sqrt(2 pi e)) bits.
TEST(Entropy, ComesNearTheEntropyOfNormalWalksIncrementsAndDrifts) {
  Random random = test_random();
  for (const double s : {8.0, 1e9}) {
    const double entropy = std::log2(s * std::sqrt(2 * M_PI * M_E));
    const auto noise = [&] { return s * random.normal(); };
    for (const double bits : {
             settled_bits(16, [&](double y, Index) { return y + noise(); }),
             settled_bits(16, [&](double, Index) { return noise(); }),
             settled_bits(16, [&](double y, Index) { return -0.9 * y + noise(); }),
             // Half are 8 times wider, which is 3 bits.
             settled_bits(200,
                          [&](double y, Index j) { return y + noise() * (j % 2 == 0 ? 8 : 1); }) -
                 1.5,
         }) {
      EXPECT_GT(bits, entropy - 0.05);
      EXPECT_LT(bits, entropy + 0.3);
    }
  }
  EXPECT_LT(settled_bits(16, [](double y, Index j) { return y + 1000.3 * static_cast<double>(j); }),
            2);
  EXPECT_LT(settled_bits(200, [](double, Index j) { return 0.37 * static_cast<double>(j); }), 0.1);
}

// All that a few rounds of tracking leave, as doubles.
std::vector<double> tracked_by(const Kernels& set, Index n) {
  constexpr Index kCount = 11;
  constexpr Index kPadded = 16;
  const Index stride = kTrackStates + 3 * n;
  Random random = test_random(n);
  std::vector<double> outcome;
  std::vector<double> memory(kCount * stride);
  std::vector<double> levels(kCount * n);
  std::vector<double> u(kCount * n);
  for (int round = 0; round < 8; ++round) {
    for (Index k = 0; k < kCount * n; ++k) {
      const double outlier = random.below(40) == 0 ? 1e4 : 1;
      levels[k] += std::round(random.normal() * std::pow(4.0, k / n - 1) * outlier);
      u[k] = random.uniform();
    }
    const std::vector<double> units(kPadded, 1 + round % 2 * 0.01);
    Matrix by_sender(2, kPadded);
    Matrix by_level(3, kPadded * n);
    const TrackedBlock block{{levels.data(), kCount, n},
                             u.data(),
                             n % 2 == 0,
                             0x1p50,
                             3,
                             memory.data(),
                             stride,
                             kPadded,
                             units.data(),
                             nullptr,
                             by_sender.rows()[0].data(),
                             by_sender.rows()[1].data(),
                             by_level.rows()[0].data(),
                             by_level.rows()[1].data(),
                             by_level.rows()[2].data()};
    tracking_kernels(set).track(block);
    std::vector<std::uint64_t> lows(kPadded, 12345);
    std::vector<std::uint64_t> ranges(kPadded, CodeInterval::kOne - 12345);
    std::vector<std::uint64_t> shifts(kPadded);
    if (n <= kShortRow)
      tracking_kernels(set).narrow(block, {lows.data(), ranges.data(), shifts.data()});
    for (Index i = 0; i < kCount; ++i) {
      outcome.insert(outcome.end(), {block.given_misses[i], block.buckets[i]});
      for (Index j = 0; j < n; ++j) {
        const Index k = n <= kShortRow ? j * kPadded + i : i * n + j;
        outcome.insert(outcome.end(), {block.centres[k], block.starts[k], block.chances[k]});
      }
      for (const std::uint64_t word : {lows[i], ranges[i], shifts[i]}) {
        if (ranges[i] > 0)
          outcome.insert(outcome.end(),
                         {static_cast<double>(word >> 32), static_cast<double>(word << 32)});
      }
    }
  }
  outcome.insert(outcome.end(), memory.begin(), memory.end());
  return outcome;
}

TEST(Entropy, EverySetOfKernelsTracksWithTheSameBits) {
  for (const Kernels* set : supported_kernels()) {
    EXPECT_EQ(&tracking_kernels(*set) == &tracking_kernels(plain_kernels()),
              set == &plain_kernels());
    for (Index n = 1; n < 40; ++n)
      EXPECT_EQ(tracked_by(*set, n), tracked_by(plain_kernels(), n)) << n;
  }
}

}  // namespace
}  // namespace qdgd
