#include "simulation/stepsizes.hpp"

namespace qdgd {

Stepsizes::Stepsizes(Team& team, const RunSpec& spec, const ScheduleContext& context)
    : team_(team), listens_(spec.schedule.traits.listens) {
  team.on_leader(
      [&] { first_alpha_ = timetable_.emplace(spec.schedule.make(), context).first_alpha(); });
  first_alpha_ = team.from_leader(first_alpha_);
}

void Stepsizes::extend(std::int64_t round, const std::vector<Feedback>& feedback) {
  constexpr std::int64_t kAhead = 2048;
  periods_.clear();
  current_ = 0;
  team_.on_leader([&] {
    periods_.push_back(timetable_->at(round, feedback));
    while (!listens_ && known_until() < round + kAhead)
      periods_.push_back(timetable_->at(known_until()));
  });
  periods_.resize(team_.from_leader(periods_.size()));
  team_.broadcast(std::span(periods_));
}

}  // namespace qdgd
