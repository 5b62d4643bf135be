#include <gtest/gtest.h>

#include <cmath>

#include "qdgd/registry.hpp"
#include "schedule/timetable.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Changes = std::vector<std::pair<std::int64_t, std::int64_t>>;  // rounds and phases

Timetable timetable_of(const std::string& kind, Keys keys, QuantizerTraits quantizer = {}) {
  keys.insert(keys.end(), {{"alpha", 0.01}, {"epsilon", 0.5}});
  Section section = section_of(keys);
  return {Registry().schedules.at(kind)(section),
          {.agents = 20, .quantizer = quantizer, .smoothness = 50, .curvature = 5}};
}

Changes changes_of(Timetable timetable) {
  Changes changes;
  for (std::int64_t round = timetable.at(0).end; round < 50'000; round = timetable.at(round).end)
    changes.emplace_back(round, timetable.at(round).phase);
  return changes;
}

TEST(Staged, ChangesWhereThePseudocodeDoes) {
  EXPECT_EQ(changes_of(timetable_of("staged", {{"sigma2", 1e-4}})),
            (Changes{{1000, 2}, {2000, 2}, {4000, 2}, {8000, 3}, {24000, 3}}));
  EXPECT_EQ(changes_of(timetable_of("staged", {{"phase2", false}})),
            (Changes{{1000, 3}, {3000, 3}, {11000, 3}, {43000, 3}}));
  const Period last = timetable_of("staged", {{"sigma2", 1e-4}}).at(49'999);
  EXPECT_DOUBLE_EQ(last.alpha, 0.01 / 16);
  EXPECT_DOUBLE_EQ(last.epsilon, 0.5 / 8);
}

// At s = 10 the level gives K alpha^2 = sigma^2 epsilon / alpha exactly, which is still phase 2.
TEST(Staged, ReadsSigmaBothWays) {
  const QuantizerTraits ten_levels{.relative = true, .variance = 0.1, .resolution = 0.1};
  EXPECT_EQ(timetable_of("staged", {{"sigma2", "level"}}, ten_levels).at(1000).phase, 2);
  EXPECT_EQ(timetable_of("staged", {}, ten_levels).at(1000).phase, 3);
}

TEST(Schedules, FollowTheirClosedForms) {
  const Period decayed = timetable_of("polynomial", {}).at(15'000);
  EXPECT_DOUBLE_EQ(decayed.alpha, 0.01 / 2);
  EXPECT_DOUBLE_EQ(decayed.epsilon, 0.5 / 8);
  const Period scaled =
      timetable_of("horizon", {{"horizon", std::int64_t{256}}, {"delta", 0.25}}).at(100);
  EXPECT_DOUBLE_EQ(scaled.alpha, 0.01 / 2);
  EXPECT_DOUBLE_EQ(scaled.epsilon, 0.5 / 8);
}

Period auto_after(const std::vector<Feedback>& heard) {
  Timetable timetable = timetable_of("auto", {});
  Period period = timetable.at(0);
  for (std::size_t k = 0; k < heard.size(); ++k) period = timetable.at(period.end, heard);
  return period;
}

TEST(Auto, CutsWhicheverErrorLeads) {
  const Period first = auto_after({});
  const Period biased = auto_after({{.consensus = 1, .variance = 1e-9}});
  EXPECT_LT(biased.alpha, first.alpha);
  EXPECT_EQ(biased.epsilon, first.epsilon);
  const Period noisy = auto_after({{.consensus = 1e-9, .variance = 1}});
  EXPECT_EQ(noisy.alpha, first.alpha);
  EXPECT_LT(noisy.epsilon, first.epsilon);
  const Period moving = auto_after({{.consensus = 1e-4, .variance = 1e-4, .drift = 1}});
  EXPECT_EQ(moving.alpha * moving.epsilon, first.alpha * first.epsilon);
  const Period exploding =
      auto_after({{.consensus = 1, .drift = 1e3}, {.consensus = 1e6, .drift = 1e9}});
  EXPECT_EQ(exploding.alpha, first.alpha / 2);
}

}  // namespace
}  // namespace qdgd
