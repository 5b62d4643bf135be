// The quick ways over a rank's links give what the link-by-link ways do.
#include <gtest/gtest.h>

#include "faults/fates.hpp"
#include "messaging/run_table.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Values = std::vector<double>;

// A torus on one rank, whose ids are not in the order of its slots.
Shard torus(Index rows, Index columns) {
  const Index agents = rows * columns;
  Shard shard{.offsets = {0}};
  for (Index i = 0; i < agents; ++i) {
    const Index row = i / columns * columns;
    std::array near{row + (i + 1) % columns, row + (i + columns - 1) % columns,
                    (i + columns) % agents, (i + agents - columns) % agents};
    std::sort(near.begin(), near.end());
    shard.ids.push_back(i * 7919 % 10007);
    shard.neighbours.insert(shard.neighbours.end(), near.begin(), near.end());
    shard.weights.insert(shard.weights.end(), {0.1, 0.15, 0.2, 0.25});
    shard.own_weights.push_back(0.3);
    shard.offsets.push_back(std::ssize(shard.neighbours));
  }
  return shard;
}

TEST(RunTable, MixesAsTheLinksDo) {
  Shard shard = torus(6, 50);
  // Each of these breaks a run.
  shard.weights[4 * 70 + 2] = 0.21;
  shard.own_weights[120] = 0.29;
  shard.neighbours[4 * 170 + 1] = 3;
  shard.offsets[220] += 1;
  const RunTable table(shard);
  for (const Index n : {1, 3, 10, 16, 21}) {
    Random random = test_random(n);
    const Values x = normals(shard.size() * n, random);
    const Values z = normals(shard.size() * n, random);
    std::vector<Narrow> levels(z.size() + kNarrowSlack);
    for (Narrow& level : levels) level = static_cast<Narrow>(random.below(2000)) - 1000;
    Index blocks_in_runs = 0;
    for (Index first = 0; first < shard.size(); first += 7) {
      const ConstRows own(&x[first * n], std::min(1 + first % 61, shard.size() - first), n);
      LinkBlock links{&shard.offsets[first], shard.neighbours.data(), shard.weights.data(),
                      &shard.own_weights[first]};
      const auto sums_by = [&](const Kernels& k) {
        Values sums(2 * own.size());
        k.mix(links, z.data(), own, sums.data());
        k.mix_narrow(links, levels.data(), 0.01, own, &sums[own.size()]);
        return sums;
      };
      const Values expected = sums_by(plain_kernels());
      links.runs = table.block(first, own.count());
      blocks_in_runs += links.runs.starts != nullptr ? 1 : 0;
      for (const Kernels* set : supported_kernels())
        ASSERT_EQ(sums_by(*set), expected) << set->name << " at width " << n << ", slot " << first;
    }
    EXPECT_GT(blocks_in_runs, 35);
  }
}

TEST(RunTable, IsEmptyWhereRunsAreShort) {
  EXPECT_EQ(RunTable(torus(50, 5)).block(6, 3).starts, nullptr);
}

// Here every link has a loss of its own, which happens to be the same for all.
TEST(Fates, DrawnAtOnceEqualThoseDrawnByLink) {
  const Shard shard = torus(7, 19);
  const AgentSets sets;
  for (FaultSpec spec : {FaultSpec{}, FaultSpec{.loss = 0.3}, FaultSpec{.active = 0.6},
                         FaultSpec{.loss = 0.5, .active = 0.5}}) {
    spec.losing_key = "faults.loss";
    Fates at_once(shard, spec, sets);
    Shard with_losses = shard;
    with_losses.attributes[kLoss] = with_losses.losses_in =
        std::vector(shard.neighbours.size(), spec.loss);
    Fates by_link(with_losses, spec, sets);
    for (int round = 0; round < 4; ++round) {
      at_once.draw(5, 1, round, round != 2);
      by_link.draw(5, 1, round, round != 2);
      for (const Fate fate : {kSent, kLost, kDelivered, kOffered, kMissed, kHeard, kDown}) {
        std::int64_t count = 0;
        for (Index link = 0; link < std::ssize(shard.neighbours); ++link) {
          ASSERT_EQ(at_once.has(link, fate), by_link.has(link, fate)) << "link " << link;
          count += by_link.has(link, fate) ? 1 : 0;
        }
        EXPECT_EQ(at_once.count(fate), count);
      }
    }
  }
}

}  // namespace
}  // namespace qdgd
