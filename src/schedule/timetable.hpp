#pragma once

#include <memory>
#include <vector>

#include "qdgd/schedule.hpp"

namespace qdgd {

// A stage, placed in time.
struct Period {
  double alpha = 0;
  double epsilon = 0;
  std::int64_t phase = 0;
  std::int64_t start = 0;
  std::int64_t end = 0;  // the first round after it
  double coupling = 1;
};

// Walks a schedule forward from round 0.
class Timetable {
 public:
  Timetable(std::unique_ptr<Schedule> schedule, const ScheduleContext& context);

  double first_alpha() const { return first_alpha_; }
  // The period that holds `round`, which must not go backwards. `feedback` is the feedback at the
  // end of each stage so far; a schedule that does not listen needs none.
  const Period& at(std::int64_t round, const std::vector<Feedback>& feedback = {});

 private:
  void enter(const Stage& stage);

  std::unique_ptr<Schedule> schedule_;
  bool listens_;
  Period period_;
  double first_alpha_ = 0;
  std::size_t stages_ended_ = 0;
};

}  // namespace qdgd
