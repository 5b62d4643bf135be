// The kernels on 32-bit levels give the bits of their plain twins, and of the kernels on doubles.
#include <gtest/gtest.h>

#include <cmath>

#include "kernels/twins.hpp"

namespace qdgd {
namespace {

using Levels = std::vector<Narrow>;

// About the powers of two, where lengths change. The slack holds levels too, which must not count.
Levels random_levels(Index size, int bits, Random& random) {
  Levels levels(size + kNarrowSlack);
  for (Narrow& level : levels) {
    const auto near = static_cast<Narrow>((1U << random.below(bits)) + random.below(3) - 1);
    level = std::clamp(random.below(2) == 0 ? near : -near, -kNarrowLimit, kNarrowLimit - 1);
  }
  return levels;
}

TEST(NarrowKernels, GridLevelsEqualThoseInDoubles) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    std::vector<AgentId> ids(n < 40 ? 90 + n : 3);
    for (AgentId& id : ids) id = random.bits();
    Values x = normals(std::ssize(ids) * n, random);
    x[n / 2] = -0.0;
    const RandomKey key{0xfedcba9876543210, random.bits(), random.bits()};
    const double factor = n % 2 == 0 ? 37.5 : 9e7;
    Levels levels(x.size() + kNarrowSlack);
    EXPECT_TRUE(k.narrow_grid_levels(key, ids.data(), {x.data(), std::ssize(ids), n}, factor,
                                     levels.data()));
    Values expected(x.size());
    k.uniforms(key, ids.data(), {expected.data(), std::ssize(ids), n});
    k.grid_levels(x.data(), expected.data(), std::ssize(x), factor, expected.data());
    Values found(x.size());
    k.scale_narrow(levels.data(), std::ssize(x), 1, found.data());
    EXPECT_EQ(found, expected);
    return found;
  });
}

TEST(NarrowKernels, ALevelThatDoesNotFitIsFoundAtEachPlace) {
  constexpr double kLimit = kNarrowLimit;
  const std::vector<AgentId> ids = first_ids(3);
  for (const Kernels* set : supported_kernels()) {
    for (const Index n : {7, 19}) {
      for (Index place = 0; place < 3 * n; ++place) {
        for (const double value :
             Values{NAN, -NAN, INFINITY, -INFINITY, 0x1p32, -0x1p32, 0x1p52, -0x1.8p53, 1e300,
                    kLimit, -kLimit - 1, kLimit - 1, -kLimit}) {
          Values x(3 * n, 1.0);
          x[place] = value;
          Levels levels(3 * n + kNarrowSlack);
          const bool fits = value == kLimit - 1 || value == -kLimit;
          ASSERT_EQ(set->narrow_grid_levels({}, ids.data(), {x.data(), 3, n}, 1, levels.data()),
                    fits)
              << set->name << " " << value;
          ASSERT_TRUE(!fits || levels[place] == value) << set->name;
        }
      }
    }
  }
}

TEST(NarrowKernels, CodeLengthsEqualThoseInDoubles) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    constexpr Index kRows = 19;
    const Levels levels = random_levels(2 * kRows * n, n % 3 == 0 ? 4 : 30, random);
    const NarrowRows narrow(levels.data(), kRows, n);
    std::vector<std::int64_t> bits(3 * kRows);
    k.narrow_elias_lengths(narrow, nullptr, bits.data());
    k.narrow_elias_lengths(narrow, narrow.end(), &bits[kRows]);
    k.narrow_widths(narrow, &bits[2 * kRows]);

    const Values doubles(levels.begin(), levels.end());
    const ConstRows wide(doubles.data(), kRows, n);
    std::vector<std::int64_t> expected(3 * kRows);
    k.elias_lengths(wide, nullptr, expected.data());
    k.elias_lengths(wide, wide.end(), &expected[kRows]);
    k.level_widths(wide, &expected[2 * kRows]);
    EXPECT_EQ(bits, expected);
    return Values(bits.begin(), bits.end());
  });
}

TEST(NarrowKernels, MixEqualsThatOfTheScaledLevels) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    constexpr Index kAgents = 5;
    const std::vector<Index> offsets{0, 2, 2, 7, 8, 11};
    std::vector<std::uint32_t> neighbours(11 + 6);
    for (std::uint32_t& neighbour : neighbours) neighbour = random.below(9);
    const Values weights = normals(11 + kAgents, random);
    const Levels levels = random_levels(9 * n, 30, random);
    const Values own = normals(kAgents * n, random);
    const LinkBlock links{offsets.data(), neighbours.data(), weights.data(), &weights[11],
                          n % 2 * 3};
    Values sums(own.size());
    k.mix_narrow(links, levels.data(), 0.01, {own.data(), kAgents, n}, sums.data());

    Values z(9 * n);
    for (Index j = 0; j < 9 * n; ++j) z[j] = 0.01 * levels[j];
    Values expected(own.size());
    k.mix(links, z.data(), {own.data(), kAgents, n}, expected.data());
    EXPECT_EQ(sums, expected);
    return sums;
  });
}

}  // namespace
}  // namespace qdgd
