#include <gtest/gtest.h>

#include "qdgd/registry.hpp"
#include "schedule/timetable.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

// A user's algorithm, with a rule of its own.
class Advising final : public Algorithm {
 public:
  AlgorithmTraits traits() const override { return {.rests = Rests::at_minimiser}; }
  void send(Block& /*block*/, const Step& /*step*/) const override {}
  void receive(Block& /*block*/, const Step& /*step*/) const override {}
  Advice advise(const ScheduleContext& context) const override {
    return {.alpha = 1 / context.smoothness, .epsilon = 0.25, .bold = true};
  }
};

Period after(const std::vector<Feedback>& heard, bool quadratic = true) {
  Section section = section_of({});
  std::unique_ptr<Schedule> schedule = Registry().schedules.at("auto")(section);
  schedule->prepare({.algorithm = std::make_shared<Advising>(), .quadratic = quadratic});
  Timetable timetable(std::move(schedule),
                      {.agents = 20, .smoothness = 50, .curvature = 1, .mean_smoothness = 40});
  Period period = timetable.at(0);
  for (std::size_t k = 0; k < heard.size(); ++k) period = timetable.at(period.end, heard);
  return period;
}

TEST(Advised, HoldsTheAdviceWhileTheAgentsSettle) {
  const Period period = after({{1}, {2}, {1}, {1e-2}, {1e-5}});
  EXPECT_DOUBLE_EQ(period.alpha, 0.02);
  EXPECT_DOUBLE_EQ(period.epsilon, 0.25);
}

TEST(Advised, BacksOffOnceTheyDrawApart) {
  EXPECT_LT(after({{1}, {1e3}}).alpha, 0.02);
  EXPECT_LT(after({{1}, {1e-3}, {1e-4}, {1e-1}}).alpha, 0.02);
}

TEST(Advised, TakesAGridsNoiseForNoInstability) {
  EXPECT_DOUBLE_EQ(after({{1}, {1e-3}, {1e-4}, {.consensus = 1e-1, .variance = 1e-1}}).alpha, 0.02);
}

TEST(Advised, AsksAgainWhereTheCostIsFlatter) {
  const Feedback flatter{.consensus = 1, .smoothness = 25, .mean_smoothness = 20};
  EXPECT_DOUBLE_EQ(after({flatter}, false).alpha, 0.04);
}

}  // namespace
}  // namespace qdgd
