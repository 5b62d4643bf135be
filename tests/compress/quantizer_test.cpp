#include <gtest/gtest.h>

#include <cmath>

#include "compress/direct_codec.hpp"
#include "compress/quantizers.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Values = std::vector<double>;
constexpr std::int64_t kOne = 1;

struct Kind {
  std::string name;
  Keys keys;
};

const std::vector<Kind> kKinds{
    {"none", {}},
    {"grid", {{"step", 0.3}}},
    {"qsgd", {{"levels", kOne}}},
    {"qsgd", {{"levels", 10 * kOne}}},
    {"qsgd", {{"levels", 2 * kOne}, {"norm", "max"}}},
    {"natural", {}},
    {"dither", {}},
    {"dither", {{"coarseness", 5.0}}},
    {"dither", {{"coarseness", 5.0}, {"contractive", true}}},
    {"rand_k", {{"k", kOne}}},
    {"top_k", {{"k", kOne}}},
    {"sign", {}},
    {"qsgd", {{"levels", kOne}, {"contractive", true}}},
    {"rand_k", {{"k", kOne}, {"contractive", true}}},
};

struct Outcome {
  Matrix z;  // a row for each of many agents with the same x
  QuantizerTraits traits;
};

Outcome quantized(const Kind& kind, const Values& x, Index draws) {
  Section section = section_of(kind.keys);
  const auto quantizer = make_contractive(Registry().quantizers.at(kind.name)(section), section);
  const Index n = std::ssize(x);
  const MessageFormat format = quantizer->prepare(n);
  Matrix copies(draws, n);
  for (Index i = 0; i < draws; ++i) std::copy(x.begin(), x.end(), copies.rows()[i].begin());
  Matrix scratch(draws, n);
  const std::vector<AgentId> ids = first_ids(draws);
  const Draws noise(random_key(3, Purpose::quantizer), ids, 1, scratch.rows());
  MessageBuffer room(format, draws);
  quantizer->quantize(copies.rows(), noise, room.top(draws));
  EXPECT_TRUE(DirectCodec(CodecKind::fixed, format).conform(room.top(draws)));
  quantizer->dequantize(room.top(draws), noise, copies.rows());
  return {std::move(copies), quantizer->traits()};
}

Values once(const Kind& kind, const Values& x) {
  const Outcome outcome = quantized(kind, x, 1);
  return {outcome.z.rows().begin(), outcome.z.rows().end()};
}

void expect_promises(const Kind& kind, const Values& x) {
  constexpr Index kDraws = 40'000;
  const auto [z, traits] = quantized(kind, x, kDraws);
  Values means(x.size());
  Values squares(x.size());
  double fourth = 0;
  for (Index i = 0; i < kDraws; ++i) {
    double square = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double error = z.rows()[i][j] - x[j];
      means[j] += error / kDraws;
      squares[j] += error * error / kDraws;
      square += error * error;
    }
    fourth += square * square / kDraws;
  }
  const double variance = std::accumulate(squares.begin(), squares.end(), 0.0);
  const double bound = traits.variance * (traits.relative ? dot(x, x) : 1);
  EXPECT_LE(variance,
            bound + 5 * std::sqrt(std::max(0.0, fourth - variance * variance) / kDraws) + 1e-12)
      << kind.name;
  // A norm rounded up by a part in 2^23 leaves draws too rare for a sample to show.
  for (std::size_t j = 0; traits.unbiased && j < x.size(); ++j) {
    EXPECT_NEAR(means[j], 0, 5 * std::sqrt(squares[j] / kDraws) + 0x1p-23 * std::sqrt(dot(x, x)))
        << kind.name;
  }
}

TEST(Quantizers, KeepTheirPromisesOfBiasAndVariance) {
  Random random = test_random();
  for (const Kind& kind : kKinds) {
    for (const Values& x : {normals(7, random), Values{-0.4}, Values{0.15, 0.15, -0.15, 0.15},
                            Values{4.0 / 3, 0, -2.0 / 3}}) {
      expect_promises(kind, x);
    }
  }
}

TEST(Quantizers, TheGridsVarianceIsItsClosedForm) {
  const Outcome outcome = quantized({"grid", {{"step", 0.5}}}, {-1.4}, 100'000);
  double variance = 0;
  for (const double z : outcome.z.rows()) {
    ASSERT_TRUE(z == -1.5 || z == -1);
    variance += (z + 1.4) * (z + 1.4) / 100'000;
  }
  EXPECT_NEAR(variance, 0.1 * 0.4, 5 * 0.06 / std::sqrt(100'000));
}

TEST(Quantizers, SparsifiersWithLevelsKeepTheirPromises) {
  Random random = test_random();
  for (const char* name : {"top_k", "rand_k"}) {
    for (const bool contractive : {false, true}) {
      const Kind kind{name, {{"k", 6 * kOne}, {"levels", kOne}, {"contractive", contractive}}};
      for (const Values& x : {normals(6, random), normals(9, random), Values{2, 1, 1, -1, 1, 1, 1}})
        expect_promises(kind, x);
      EXPECT_EQ(quantized(kind, Values(9), 1).traits.variance < 1, contractive);
      EXPECT_EQ(once(kind, Values(9)), Values(9));
    }
  }
  EXPECT_EQ(once({"top_k", {{"k", 3 * kOne}, {"levels", 4 * kOne}}}, {0.5, -8, 2, 1, 6}),
            (Values{0, -8, 2, 0, 6}));
}

TEST(Quantizers, DithersErrorIsUniformOverItsStepAtAnyScale) {
  constexpr Index kDraws = 20'000;
  // The root mean square is 2.5, so the step changes from 2 to 4 at a coarseness of 1.1314.
  for (const auto& [coarseness, step] : {std::pair{1.13, 2.0}, {1.14, 4.0}, {1e-3, 0x1p-9}}) {
    for (const double scale : {1.0, 0x1p-520, 0x1p-1000, 0x1p300, 0x1p1000}) {
      const Values x{3 * scale, 0, -4 * scale, 0};
      const Outcome outcome = quantized({"dither", {{"coarseness", coarseness}}}, x, kDraws);
      for (Index j = 0; j < 4; ++j) {
        double mean = 0;
        double square = 0;
        for (Index i = 0; i < kDraws; ++i) {
          const double error = (outcome.z.rows()[i][j] - x[j]) / scale / step;
          ASSERT_LE(std::abs(error), 0.5);
          mean += error / kDraws;
          square += error * error / kDraws;
        }
        EXPECT_NEAR(mean, 0, 5 * std::sqrt(1.0 / 12 / kDraws));
        EXPECT_NEAR(square, 1.0 / 12, 5 * std::sqrt(1.0 / 180 / kDraws));
      }
    }
  }
  for (const double z : once({"dither", {}}, {0x1p-1074, 0})) EXPECT_LE(std::abs(z), 0x1p-1023);
}

TEST(Quantizers, LeaveZeroAlone) {
  for (const Kind& kind : kKinds) {
    for (const Values& zero : {Values(1), Values(9)})
      EXPECT_EQ(once(kind, zero), zero) << kind.name;
  }
}

TEST(Quantizers, DeterministicOnesFollowTheirFormulas) {
  EXPECT_EQ(once({"top_k", {{"k", 2 * kOne}}}, {1, -3, 2, 3, -3}), (Values{0, -3, 0, 3, 0}));
  EXPECT_EQ(once({"top_k", {{"k", kOne}, {"value_bits", 32 * kOne}}}, {0.1}), Values{0.1F});
  EXPECT_EQ(once({"sign", {}}, {1, -3, 0, 4}), (Values{2, -2, 2, 2}));
  EXPECT_EQ(once({"float32", {}}, {0.1, -1e-50}), (Values{0.1F, 0}));
  EXPECT_EQ(once({"natural", {}}, {0.25, -0x1p-900, 0, 0x1p200}),
            (Values{0.25, -0x1p-900, 0, 0x1p200}));
}

TEST(Quantizers, QsgdRoundsItsNormUpAndReachesTheTopLevel) {
  const double x = 1 + 1e-9;  // nearest to the float32 below
  EXPECT_EQ(once({"qsgd", {{"levels", 4 * kOne}}}, {0, -x}),
            (Values{0, -std::nextafter(1.0F, 2.0F)}));
}

}  // namespace
}  // namespace qdgd
