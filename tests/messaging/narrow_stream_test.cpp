// A narrow stream gives the general one's results, before, while and after it widens.
#include "messaging/stream.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "compress/grid.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Values = std::vector<double>;
using Bytes = std::vector<std::uint8_t>;

constexpr Index kOwn = 11;  // senders on each of two ranks, which hear all of each other's exports
constexpr Index kExported = 6;
constexpr Index kBlock = 4;
constexpr Index kRounds = 5;

struct Jump {
  Index round = -1;
  Index row = 0;
  double value = 0;
};

// Two ranks' streams of one kind, and every number that they give.
class Pair {
 public:
  Pair(bool narrow, CodecKind codec, Index n, double step)
      : narrow_(narrow), codec_(codec), n_(n), step_(step), streams_{make(0), make(1)} {}

  void run_round(Index round, const Jump& jump) {
    const RoundKey key{7, 1, round, 1 / (1.0 + static_cast<double>(round))};
    Random random = test_random(round);
    Values x = normals(2 * kOwn * n_, random);
    if (round == jump.round) x[jump.row * n_ + n_ / 2] = jump.value;
    const ConstRows rows(x.data(), 2 * kOwn, n_);
    const std::array sent{publish(0, key, rows.slice(0, kOwn)),
                          publish(1, key, rows.slice(kOwn, kOwn))};
    for (const int rank : {0, 1}) {
      BitReader reader(sent[1 - rank]);
      streams_[rank]->decode(key, reader, kOwn, kExported);
      read_all(*streams_[rank], rows);
    }
  }

  // As a checkpoint does, into new streams.
  void resume() {
    for (const int rank : {0, 1}) {
      std::unique_ptr<Stream> resumed = make(rank);
      const RowAccess from = streams_[rank]->memory();
      const RowAccess to = resumed->memory();
      Values row(from.width);
      for (Index i = 0; i < from.count && from.width > 0; ++i) {
        from.get(i, row.data());
        to.set(i, row.data());
        note(row);
      }
      streams_[rank] = std::move(resumed);
    }
  }

  void reset() {
    for (const auto& stream : streams_) stream->reset();
  }
  void preview(const Jump& jump) {
    const Values x(2 * n_, jump.value);
    note(streams_[0]->preview({7, 1, kRounds, 0.1}, 3, {x.data(), 2, n_}));
  }
  const Values& results() const { return results_; }

 private:
  std::unique_ptr<Stream> make(int rank) {
    Section keys = section_of({{"step", step_}, {"follow_stepsize", true}});
    const StreamShape shape{.own = std::span(ids_).subspan(rank * kOwn, kOwn),
                            .others = std::span(ids_).subspan((1 - rank) * kOwn, kExported),
                            .exported = kExported,
                            .dimension = n_,
                            .block = kBlock,
                            .message = 2};
    if (narrow_) return make_narrow_stream(shape, std::make_unique<Grid>(keys), codec_);
    return make_wide_stream(shape, std::make_unique<Grid>(keys), codec_);
  }

  template <class Numbers>
  void note(const Numbers& numbers) {
    results_.insert(results_.end(), numbers.begin(), numbers.end());
  }

  Bytes publish(int rank, const RoundKey& key, ConstRows x) {
    Stream& stream = *streams_[rank];
    stream.outbox().clear();
    for (Index first = 0; first < kOwn; first += kBlock) {
      std::vector<std::int64_t> lengths(kBlock + 1);
      lengths.back() = stream.publish(key, first, x.slice(first, std::min(kBlock, kOwn - first)),
                                      key.round % 2 == 0 ? lengths.data() : nullptr);
      note(lengths);
    }
    Bytes bytes(kExported * stream.codec().most_bits() / 8 + 2 * BitWriter::kSlack);
    BitWriter writer(bytes.data());
    stream.outbox().copy(first_ids(kExported), writer);
    bytes.resize(bytes_for(writer.bits()));
    note(bytes);
    return bytes;
  }

  void read_all(Stream& stream, ConstRows x) {
    for (Index row = 0; row < kOwn + kExported; ++row) note(stream.values(row, 1));
    const std::vector<Index> offsets{0, 3, 5};
    const std::vector<std::uint32_t> neighbours{1, 16, 9, 0, 12};
    const Values weights{0.1, 0.2, 0.3, 0, 0.7, 0.4, 0.3};
    Matrix sums(2, x.width());
    stream.mix({offsets.data(), neighbours.data(), weights.data(), &weights[5]}, x.slice(12, 2),
               sums.rows());
    note(ConstRows(sums.rows()));
    note(std::array{stream.first_overflow()});
  }

  bool narrow_;
  CodecKind codec_;
  Index n_;
  double step_;
  std::vector<AgentId> ids_ = first_ids(2 * kOwn);
  std::array<std::unique_ptr<Stream>, 2> streams_;
  Values results_;
};

void expect_same_results(const Jump& jump, double step = 0.01) {
  for (const CodecKind codec : {CodecKind::fixed, CodecKind::elias, CodecKind::delta}) {
    for (const Index n : {1, 10, 37}) {
      std::array pairs{Pair(true, codec, n, step), Pair(false, codec, n, step)};
      for (Pair& pair : pairs) {
        for (Index round = 0; round < kRounds; ++round) {
          pair.run_round(round, jump);
          if (round == 2) pair.resume();
        }
        pair.preview(jump);
        pair.reset();
        pair.run_round(0, {});
      }
      ASSERT_EQ(pairs[0].results(), pairs[1].results())
          << "codec " << static_cast<int>(codec) << ", width " << n << ", " << jump.value
          << " in round " << jump.round << " and row " << jump.row;
    }
  }
}

TEST(NarrowStream, EqualsTheGeneralOne) { expect_same_results({.value = 0.3}); }

// Row 0 widens a rank before any message, row 5 with some in the outbox, and row 10 last of all.
// The other rank widens as it decodes, and a jump in round 2 is in the checkpoint.
TEST(NarrowStream, WidensAnywhereWithNoChange) {
  for (const double value : {1e6, -3e6, 1e11, -0x1p49 / 400}) {
    for (const Index round : {0, 1, 2, 3}) {
      for (const Index row : {0, 5, 10}) expect_same_results({round, row, value});
    }
  }
}

TEST(NarrowStream, FindsTheSameOverflows) {
  for (const double value : Values{1e20, INFINITY, NAN}) expect_same_results({3, 5, value});
  expect_same_results({3, 5, 1e101}, 1e99);  // a small level, of a number that is out of range
}

}  // namespace
}  // namespace qdgd
