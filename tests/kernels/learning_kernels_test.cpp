// The matrix products and the selections give the bits of their plain twins.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/twins.hpp"
#include "numerics/singles.hpp"

namespace qdgd {
namespace {

// `count` rows of a table of twice as many, with a gap after each row.
struct Table {
  Table(Index count, Index n, bool picked, Random& random)
      : values(normals(2 * count * (n + 1) - 1, random)), picks(count) {
    for (Index& pick : picks) pick = static_cast<Index>(random.below(2 * count));
    rows = {values.data(), count, n + 1, picked ? picks.data() : nullptr};
  }
  Values values;
  std::vector<Index> picks;
  Strided rows{};
};

Index up_to(Index most, Random& random) { return 1 + static_cast<Index>(random.below(most)); }

TEST(Kernels, PairProducts) {
  for (const bool picked : {false, true}) {
    expect_twins([picked](const Kernels& k, Index n, Random& random) {
      const Table a(up_to(11, random), n, picked, random);
      const Table b(up_to(20, random), n, false, random);
      Values products(a.rows.count * b.rows.count);
      k.pair_products(a.rows, b.rows, n, {products.data(), 1, a.rows.count});
      return products;
    });
  }
}

TEST(Kernels, CombineRows) {
  for (const int variant : {0, 1, 2, 3}) {
    expect_twins([variant](const Kernels& k, Index n, Random& random) {
      const Table a(up_to(n % 5 == 0 ? 300 : 11, random), n, variant % 2 == 1, random);
      const Index count = up_to(20, random);
      Values factors = normals(a.rows.count * count, random);
      Values sums = normals(count * (n + 1) - 1, random);
      k.combine_rows({factors.data(), count, 1}, a.rows, n, variant >= 2,
                     {sums.data(), count, n + 1});
      return sums;
    });
  }
}

TEST(Kernels, SingleProducts) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    const Table a(up_to(11, random), n, false, random);
    const Table b(up_to(20, random), n, false, random);
    Singles rows(a.rows.count, n);
    Singles points(b.rows.count, n);
    Values products(a.rows.count * b.rows.count);
    k.single_products(rows.assign(a.rows), points.assign(b.rows),
                      {products.data(), 1, a.rows.count}, a.values);
    return products;
  });
}

TEST(Kernels, SingleCombine) {
  for (const bool begun : {false, true}) {
    expect_twins([begun](const Kernels& k, Index n, Random& random) {
      const Table a(up_to(40, random), n, false, random);
      const Index count = up_to(20, random);
      const Values drawn = normals(a.rows.count * count, random);
      std::vector<float> factors(drawn.size());
      k.round_to_singles(drawn.data(), std::ssize(drawn), factors.data());
      Singles rows(a.rows.count, n);
      Values sums = normals(count * (n + 1) - 1, random);
      k.single_combine(factors.data(), count, 1, rows.assign(a.rows), n, begun,
                       {sums.data(), count, n + 1}, a.values);
      return sums;
    });
  }
}

TEST(Kernels, ACompactRowGivesTheQuotientsOfDoublesRounded) {
  std::vector<std::int16_t> all(65535);
  std::iota(all.begin(), all.end(), std::int16_t{-32768});
  std::vector<double> doubles(all.size());
  std::vector<float> singles(all.size());
  for (const Kernels* k : supported_kernels()) {
    for (const double divisor : {1.0, 255.0, 0.3}) {
      const CompactRow row{all.data(), NumberType::int16, std::ssize(all), divisor};
      k->expand(row, doubles.data());
      k->expand_to_singles(row, singles.data());
      for (std::size_t j = 0; j < all.size(); ++j) {
        ASSERT_EQ(doubles[j], all[j] / divisor);
        ASSERT_EQ(singles[j], static_cast<float>(all[j] / divisor));
      }
    }
  }
}

TEST(Kernels, Exponentials) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    Values x = normals(n, random);
    for (double& v : x) v = -std::pow(std::abs(v), 7);
    const Values given = x;
    k.exponentials(x.data(), n);
    for (Index j = 0; j < n; ++j) EXPECT_NEAR(x[j], std::exp(given[j]), 1e-15 * x[j] + 1e-300);
    return x;
  });
}

// With no ties, many, and nothing but ties.
TEST(Kernels, LargestPlacesAreThoseOfAStableSort) {
  for (const double levels : {1e9, 2.0, 0.0}) {
    for (const Index share : {1, 3, 100}) {
      expect_twins([=](const Kernels& set, Index n, Random& random) {
        Values x = normals(n, random);
        for (double& v : x) v = std::round(v * levels);
        const Index k = up_to((n + share - 1) / share, random);
        Values room(3 * (n + 8));
        set.largest_places(x.data(), n, k, room.data());
        room.resize(k);
        std::vector<AgentId> order = first_ids(n);
        std::stable_sort(order.begin(), order.end(),
                         [&](Index a, Index b) { return std::abs(x[a]) > std::abs(x[b]); });
        std::sort(order.begin(), order.begin() + k);
        EXPECT_EQ(room, Values(order.begin(), order.begin() + k)) << set.name << ", " << n;
        return room;
      });
    }
  }
}

TEST(Kernels, PowersOfTwo) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    constexpr Index kRows = 3;
    Values x = normals(kRows * n, random);
    Values u(x.size());
    for (double& v : x) v = random.below(5) == 0 ? 0 : std::ldexp(v, -up_to(40, random));
    for (double& v : u) v = random.bits() * 0x1p-32;
    Values levels(x.size());
    Values tops(kRows);
    Values z(x.size());
    k.power_levels({x.data(), kRows, n}, u.data(), tops.data(), levels.data());
    k.power_values({levels.data(), kRows, n}, tops.data(), z.data());
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double below = x[j] == 0 ? 0 : std::copysign(std::exp2(std::logb(x[j])), x[j]);
      EXPECT_TRUE(z[j] == below || z[j] == 2 * below) << x[j] << " became " << z[j];
    }
    levels.insert(levels.end(), tops.begin(), tops.end());
    levels.insert(levels.end(), z.begin(), z.end());
    return levels;
  });
}

}  // namespace
}  // namespace qdgd
