#include <gtest/gtest.h>

#include <thread>

#include "archive/checkpoint_timer.hpp"
#include "messaging/counters.hpp"
#include "simulation/time_sheet.hpp"
#include "study/meetings.hpp"
#include "study/tasks.hpp"

namespace qdgd {
namespace {

TEST(CheckpointTimer, SpendsAFifthOfTheTimeOnSavingAtMost) {
  double now = 0;
  double saving = 0;
  CheckpointTimer timer([&] { return now; });
  while (now < 1000) {
    now += 0.125;
    if (!timer.is_due(0)) continue;
    timer.begin_saving();
    now += 3;
    saving += 3;
    timer.end_saving();
    EXPECT_FALSE(timer.allows_early_save());
  }
  EXPECT_NEAR(saving / now, 0.2, 0.005);
}

TEST(CheckpointTimer, SavesAtDoublingTimesAndThenAtItsInterval) {
  double now = 100;  // after a long set-up
  CheckpointTimer timer([&] { return now; });
  timer.begin_saving();  // the study's plan
  timer.end_saving();
  std::vector<double> times;
  for (; now < 160; now += 0.125) {
    if (!timer.is_due(20)) continue;
    times.push_back(now - 100);
    timer.begin_saving();
    timer.end_saving();
  }
  EXPECT_EQ(times, (std::vector<double>{1, 2, 4, 8, 16, 32, 52}));
}

TEST(Meetings, ComeAsOftenAsAskedOnceTheStrideHasGrown) {
  Collective alone;
  Meetings meetings(alone, 0.125);
  std::vector<std::int64_t> strides;
  for (int k = 0; k < 4; ++k) {
    meetings.hold({}, meetings.stride(), static_cast<double>(meetings.stride()) / 8192);
    strides.push_back(meetings.stride());
  }
  EXPECT_EQ(strides, (std::vector<std::int64_t>{16, 256, 1024, 1024}));
  const Votes agreed = meetings.hold({.overflow = 7, .stop = true}, 1, 60);
  EXPECT_EQ(meetings.stride(), 1);
  EXPECT_TRUE(agreed.overflow == 7 && agreed.stop && !agreed.failed && !agreed.checkpoint);
}

TEST(Tasks, GoToOneGroupEachAndBalanceTheirCosts) {
  const std::vector<Task> all{{0, 1}, {1, 9}, {2, 3}, {3, 4}, {4, 1}};
  const auto runs_of = [&](int group) {
    std::vector<std::size_t> runs;
    for (const Task& task : share_of(all, group, 2)) runs.push_back(task.run);
    return runs;
  };
  EXPECT_EQ(runs_of(0), std::vector<std::size_t>{1});
  EXPECT_EQ(runs_of(1), (std::vector<std::size_t>{0, 2, 3, 4}));
}

TEST(Counters, AddEveryRanksPartOnce) {
  struct ThreeAlike : Collective {
    void sum(std::span<std::int64_t> values) override {
      for (std::int64_t& value : values) value *= 3;
    }
  } ranks;
  Counters counters;
  std::uint64_t& first = counters.declare("first");
  counters.declare("second") += 9;
  counters.restart(std::vector<std::uint64_t>{100, 200});
  first += 2;
  counters.totals(ranks);
  EXPECT_EQ(counters.totals(ranks), (std::vector<std::uint64_t>{106, 200}));
  counters.restart();
  EXPECT_EQ(counters.totals(ranks), (std::vector<std::uint64_t>{0, 0}));
}

TEST(TimeSheet, TakesTheGradientsOutOfTheJobThatTookThem) {
  TimeSheet sheet;
  for (int round = 0; round < 4; ++round) {
    sheet.begin_round();
    sheet.take_gradients([] { std::this_thread::sleep_for(std::chrono::milliseconds(20)); });
    sheet.charge(TimeSheet::kSend);
  }
  EXPECT_GT(sheet.seconds()[TimeSheet::kGradients], 0.06);
  EXPECT_LT(sheet.seconds()[TimeSheet::kSend], sheet.seconds()[TimeSheet::kGradients] / 3);
}

}  // namespace
}  // namespace qdgd
