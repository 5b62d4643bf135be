#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <set>

#include "base/strings.hpp"
#include "numerics/krylov.hpp"
#include "numerics/unordered_sums.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

// Adds them all at once, and expects the same bits from adding them one by one.
double sum_of(const std::vector<double>& terms) {
  UnorderedSums sums(1);
  Collective alone;
  double total = 0;
  double singly = 0;
  sums.add(ConstRows(terms.data(), std::ssize(terms), 1));
  sums.finish(alone, {&total, 1});
  for (const double term : terms) sums.add(0, term);
  sums.finish(alone, {&singly, 1});
  EXPECT_EQ(std::bit_cast<std::uint64_t>(total), std::bit_cast<std::uint64_t>(singly));
  return total;
}

TEST(UnorderedSums, HasTheSameBitsInAnyOrder) {
  Random random = test_random();
  for (const int spread : {0, 30, 100, 900}) {
    std::vector<double> terms = normals(5000, random);
    for (double& term : terms)
      term = std::ldexp(term, static_cast<int>(random.below(2 * spread + 1)) - spread);
    const double first = sum_of(terms);
    const long double extended = std::accumulate(terms.begin(), terms.end(), 0.0L);
    EXPECT_NEAR(first / static_cast<double>(extended), 1, 1e-15);
    for (int order = 0; order < 20; ++order) {
      shuffle(terms, random);
      ASSERT_EQ(sum_of(terms), first);
    }
  }
}

TEST(UnorderedSums, SurvivesCancellationAndExtremes) {
  EXPECT_EQ(sum_of({1e16, 1, -1e16}), 1);
  EXPECT_EQ(sum_of({1e16, -0.25, -1e16}), -0.25);
  EXPECT_EQ(sum_of({5e-324, 5e-324}), 1e-323);
  EXPECT_EQ(sum_of({1e308, 1e308, -1e308}), 1e308);
  EXPECT_EQ(sum_of({}), 0);
  EXPECT_TRUE(std::isnan(sum_of({1, INFINITY, 2})));
}

// The first known answer of the Philox paper: a zero counter and key.
TEST(Random, IsPhilox4x32With10Rounds) {
  Random random({}, 0);
  for (const std::uint32_t word : {0x6627e8d5U, 0xe169c58dU, 0xbc57ac4cU, 0x9b00dbd8U})
    EXPECT_EQ(random.bits(), word);
}

TEST(Random, NormalsHaveTheRightMoments) {
  constexpr Index kDraws = 400'000;
  Random random = test_random();
  std::array<double, 5> moments{};
  for (const double x : normals(kDraws, random)) {
    for (int power = 1; power <= 4; ++power) moments[power] += std::pow(x, power) / kDraws;
  }
  const double five_errors = 5 / std::sqrt(kDraws);
  EXPECT_NEAR(moments[1], 0, five_errors);
  EXPECT_NEAR(moments[2], 1, five_errors * std::sqrt(2));
  EXPECT_NEAR(moments[4], 3, five_errors * std::sqrt(96));
}

TEST(SubsetSampler, DrawsEachMemberEquallyOften) {
  constexpr int kDraws = 20'000;
  Random random = test_random();
  SubsetSampler sampler(7);
  std::array<Index, 3> picks{};
  std::array<double, 7> shares{};
  for (int draw = 0; draw < kDraws; ++draw) {
    sampler.draw(7, random, picks);
    ASSERT_EQ(std::set<Index>(picks.begin(), picks.end()).size(), 3U);
    for (const Index pick : picks) shares[pick] += 1.0 / kDraws;
  }
  for (const double share : shares) EXPECT_NEAR(share, 3.0 / 7, 5 * 0.5 / std::sqrt(kDraws));
}

TEST(Krylov, SolvesAndBoundsADiagonalMatrix) {
  const SymmetricOperator diagonal = [](std::span<const double> v, std::span<double> product) {
    for (std::size_t j = 0; j < v.size(); ++j) product[j] = static_cast<double>(2 + j % 50) * v[j];
  };
  const Extremes found = lanczos(diagonal, probe_vector(300), 1000, [](Extremes a, Extremes b) {
    return a.lowest - b.lowest < 1e-12;
  });
  EXPECT_NEAR(found.lowest, 2, 1e-9);
  EXPECT_NEAR(found.highest, 51, 1e-9);
  const Solution solution = conjugate_gradients(diagonal, Vector(300, 1.0), 1e-13, 1000);
  ASSERT_TRUE(solution.converged);
  for (int j = 0; j < 300; ++j) EXPECT_NEAR(solution.x[j], 1.0 / (2 + j % 50), 1e-11);
}

TEST(Strings, SuggestsOnlyNearWords) {
  const std::vector<std::string> keys{"alpha", "epsilon", "step", "K"};
  EXPECT_EQ(nearest("stpe", keys), "step");
  EXPECT_EQ(nearest("eps", keys), "epsilon");
  EXPECT_EQ(nearest("k", keys), "K");
  EXPECT_EQ(nearest("banana", keys), "");
}

}  // namespace
}  // namespace qdgd
