#include "schedule/timetable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

namespace qdgd {

Timetable::Timetable(std::unique_ptr<Schedule> schedule, const ScheduleContext& context)
    : schedule_(std::move(schedule)), listens_(schedule_->traits().listens) {
  enter(schedule_->first(context));
  first_alpha_ = period_.alpha;
}

void Timetable::enter(const Stage& stage) {
  if (stage.rounds < 1) {
    throw std::logic_error(
        fmt::format("the schedule gave a stage of {} rounds; it must be at least 1", stage.rounds));
  }
  period_ = {stage.alpha,
             stage.epsilon,
             stage.phase,
             period_.end,
             period_.end + std::min(stage.rounds, Stage::kForever - period_.end),
             stage.coupling};
}

const Period& Timetable::at(std::int64_t round, const std::vector<Feedback>& feedback) {
  while (period_.end <= round)
    enter(schedule_->next(period_.end, listens_ ? feedback.at(stages_ended_++) : Feedback()));
  return period_;
}

}  // namespace qdgd
