// Every vector kernel gives the bits of its plain twin, at every width and alignment.
#include "kernels/kernels.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "kernels/twins.hpp"
#include "problem/dataset.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

constexpr Index kAgents = 5;

TEST(Kernels, AVectorSetIsTheDefaultWhereTheProcessorHasOne) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    EXPECT_NE(supported_kernels().front(), &plain_kernels());
  }
#endif
  EXPECT_EQ(supported_kernels().back(), &plain_kernels());
}

// The plain twin calls Random123.
TEST(Kernels, Uniforms) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    std::vector<AgentId> ids(n < 20 ? 1 + n * 37 % 150 : kAgents);
    for (AgentId& id : ids) id = random.bits();
    Values u(ids.size() * n);
    k.uniforms({0xfedcba9876543210, random.bits(), random.bits()}, ids.data(),
               {u.data(), std::ssize(ids), n});
    return u;
  });
}

TEST(Kernels, LinkMarks) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    std::vector<std::uint64_t> ends(3 * n);
    for (std::uint64_t& pair : ends) pair = std::uint64_t{random.bits()} << 32 | random.bits();
    const std::array<std::uint64_t, 4> thresholds{0, 1U << 30, 3U << 30, std::uint64_t{1} << 32};
    std::vector<std::uint8_t> marks(ends.size());
    k.mark_links({0xfedcba9876543210, random.bits(), random.bits()}, ends.data(), 3 * n,
                 thresholds[n % 4], thresholds[n / 4 % 4], marks.data());
    Values all(marks.begin(), marks.end());
    std::vector<std::uint32_t> words(2 * ends.size());
    k.link_words({1, random.bits(), random.bits()}, ends.data(), 3 * n, words.data());
    all.insert(all.end(), words.begin(), words.end());
    return all;
  });
}

TEST(Kernels, Levels) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    Values x = normals(kAgents * n, random);
    x[n / 2] = -0.0;
    Values u(x.size());
    for (double& value : u) value = random.uniform();
    const ConstRows rows(x.data(), kAgents, n);
    Values factors(kAgents);
    Values levels(3 * x.size());
    k.largest_magnitudes(rows, factors.data());
    k.grid_levels(x.data(), u.data(), rows.size(), 37.5, levels.data());
    k.scale_rows(rows, factors.data(), &levels[2 * x.size()]);
    k.signed_levels(rows, u.data(), factors.data(), 4, &levels[x.size()]);
    return levels;
  });
}

TEST(Kernels, CodeLengths) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    Values levels(2 * kAgents * n);
    for (double& level : levels) {  // about the powers of two, where lengths change
      level = (std::ldexp(1, static_cast<int>(random.below(n % 3 == 0 ? 50 : 4))) +
               static_cast<double>(random.below(3)) - 1) *
              (random.below(2) == 0 ? 1 : -1);
    }
    const ConstRows now(levels.data(), kAgents, n);
    std::vector<std::int64_t> bits(3 * kAgents);
    k.elias_lengths(now, nullptr, bits.data());
    k.elias_lengths(now, now.end(), &bits[kAgents]);
    k.level_widths(now, &bits[2 * kAgents]);
    return Values(bits.begin(), bits.end());
  });
}

TEST(Kernels, RangeCheckFindsEachPlace) {
  for (const Kernels* set : supported_kernels()) {
    for (Index place = 0; place < 75; ++place) {
      for (const double value : Values{NAN, -NAN, INFINITY, -2.0000001, 2, -2}) {
        Values x(75, 1.0);
        x[place] = value;
        EXPECT_EQ(set->all_within(x.data(), 75, 2), std::abs(value) == 2) << set->name;
      }
    }
  }
}

TEST(Kernels, WholeNumberCheckFindsEachPlace) {
  for (const Kernels* set : supported_kernels()) {
    for (Index place = 0; place < 19; ++place) {
      for (const double value : Values{NAN, INFINITY, 8, -4, 0.5, -1e-300, 7, -3, -0.0}) {
        Values x(19, 1.0);
        x[place] = value;
        const bool whole = value == 7 || value == -3 || value == 0;
        EXPECT_EQ(set->all_whole(x.data(), 19, -3, 7), whole) << set->name << " " << value;
        EXPECT_FALSE(value == 0 && std::signbit(x[place])) << set->name;
      }
    }
  }
}

TEST(Kernels, Mix) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    const std::vector<Index> offsets{0, 2, 2, 7, 8, 11};
    std::vector<std::uint32_t> neighbours(11 + 3);
    for (std::uint32_t& neighbour : neighbours) neighbour = random.below(9);
    const Values weights = normals(11 + kAgents, random);
    const Values z = normals(9 * n, random);
    const Values own = normals(kAgents * n, random);
    Values sums(2 * kAgents * n);
    for (const Index ahead : {0, 1}) {
      k.mix({offsets.data(), neighbours.data(), weights.data(), &weights[11], 3 * ahead}, z.data(),
            {own.data(), kAgents, n}, &sums[ahead * kAgents * n]);
    }
    return sums;
  });
}

TEST(Kernels, Gradients) {
  for (const int form : {0, 1, 2}) {
    expect_twins([form](const Kernels& k, Index n, Random& random) {
      const std::vector<Index> offsets = n % 3 > 0 ? std::vector<Index>{2, 2, 66, 66, 141, 150}
                                                   : std::vector<Index>{0, 3, 8, 13, 16, 16};
      const Values features = normals(150 * n, random);
      const Values x = normals(kAgents * n, random);
      Values targets = normals(150, random);
      for (double& target : targets) target = form == 1 ? std::copysign(1, target) : target;
      Values gradients(kAgents * n, NAN);
      k.linear_gradients({features.data(), form == 2 ? nullptr : targets.data(), offsets.data(),
                          form == 1 ? Loss::logistic : Loss::squared, 0.7},
                         {x.data(), kAgents, n}, gradients.data());
      return gradients;
    });
  }
}

TEST(Kernels, InterleavedGradientsEqualThoseByRow) {
  for (const Loss loss : {Loss::squared, Loss::logistic}) {
    expect_twins([loss](const Kernels& k, Index width, Random& random) {
      const Index n = 1 + width % kShortRow;
      Dataset data =
          generate_data({.traits = {loss == Loss::logistic ? Targets::binary : Targets::real},
                         .dimension = n,
                         .samples = 1 + width % 7},
                        1, 16, first_ids(16));
      const Values x = normals(16 * n, random);
      Values by_row(16 * n);
      k.linear_gradients({data.values.data(), data.targets.data(), data.offsets.data(), loss, 0.7},
                         {x.data(), 16, n}, by_row.data());
      interleave(data);
      Values gradients(16 * n, NAN);
      k.interleaved_gradients({data.values.data(), data.targets.data(), data.offsets[1], loss, 0.7},
                              {x.data(), 16, n}, gradients.data());
      EXPECT_EQ(gradients, by_row);
      Values products(data.offsets[kGroup]);
      k.interleaved_products(data.values.data(), data.offsets[1], {x.data(), kGroup, n},
                             products.data());
      EXPECT_EQ(products.back(), data.stored_dot(data.offsets[kGroup] - 1,
                                                 std::span(x).subspan((kGroup - 1) * n, n)));
      gradients.insert(gradients.end(), products.begin(), products.end());
      return gradients;
    });
  }
}

TEST(Kernels, VectorAlgebra) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    const Values a = normals(7 * n, random);
    Values b = normals(2 * n, random);
    std::vector<std::int32_t> columns(n);
    for (Index j = 0; j < n; ++j) columns[j] = static_cast<std::int32_t>(2 * j + random.below(2));
    Values out{k.dot(a.data(), b.data(), n), k.sparse_dot(a.data(), columns.data(), n, b.data())};
    k.sparse_add(a.data(), columns.data(), n, 0.3, b.data());
    k.add_scaled(a.data(), n, -1.7, b.data() + n);
    k.combine({0.1, -2.3, 0.7}, a.data(), a.data() + n, n, b.data() + n);
    k.scale(a.data() + n, n, 0.9, b.data());
    k.row_products({a.data(), std::min<Index>(n, 7), n}, b.data() + n, b.data());
    out.insert(out.end(), b.begin(), b.end());
    return out;
  });
}

TEST(Kernels, Distances) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    constexpr Index kRows = 19;
    const Values rows = normals(kRows * n, random);
    const Values points = normals(kRows * n, random);
    Values distances(2 * kRows);
    k.squared_distances({rows.data(), kRows, n}, points.data(), 0, distances.data());
    k.squared_distances({rows.data(), kRows, n}, points.data(), n, &distances[kRows]);
    return distances;
  });
}

TEST(Kernels, Digits) {
  expect_twins([](const Kernels& k, Index n, Random& random) {
    Values terms = normals(kAgents * n, random);
    for (double& term : terms) term = std::ldexp(term, -static_cast<int>(random.below(130)));
    const Values scales(n, 0x1p28);
    std::vector<std::int64_t> digits(kDigits * n, 7);
    EXPECT_TRUE(k.add_digits({terms.data(), kAgents, n}, scales.data(), digits.data()));
    terms[random.below(terms.size())] = n % 2 == 0 ? -16 : NAN;
    EXPECT_FALSE(k.add_digits({terms.data(), kAgents, n}, scales.data(), digits.data()));
    return Values(digits.begin(), digits.end());
  });
}

TEST(Kernels, Losses) {
  for (const Loss loss : {Loss::squared, Loss::logistic}) {
    expect_twins([loss](const Kernels& k, Index n, Random& random) {
      Values margins = normals(n, random);
      k.losses(loss, normals(n, random).data(), n, margins.data());
      return margins;
    });
  }
}

TEST(Kernels, LogisticSlopeAndLossMatchTheCLibrary) {
  for (const Kernels* set : supported_kernels()) {
    for (int step = -2500; step <= 2500; ++step) {
      const double margin = 0.37 * step;
      const double y = 1;
      double slope = margin;
      set->slopes(Loss::logistic, &y, 1, 1, &slope);
      const double expected = -1 / (1 + std::exp(margin));
      ASSERT_NEAR(slope, expected, 1e-15 * -expected + 1e-300) << set->name << " at " << margin;
      double loss = margin;
      set->losses(Loss::logistic, &y, 1, &loss);
      const auto exact =
          static_cast<double>(std::log1p(std::exp(-static_cast<long double>(margin))));
      ASSERT_NEAR(loss, exact, 1e-15 * exact + 1e-300) << set->name << " at " << margin;
    }
  }
}

}  // namespace
}  // namespace qdgd
