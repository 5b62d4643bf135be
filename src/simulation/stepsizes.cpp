#include "simulation/stepsizes.hpp"

#include "base/notices.hpp"

namespace qdgd {

Stepsizes::Stepsizes(Team& team, const RunSpec& spec, const ScheduleContext& context)
    : team_(team), listens_(spec.schedule.traits.listens), iterations_(spec.iterations) {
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
    if (const Period& last = periods_.back(); last.alpha == 0 && first_alpha_ > 0 &&
                                              last.start < iterations_ &&
                                              last.end == Stage::kForever) {
      warn(
          "the schedule's alpha is 0 from round {} of {} on, so the agents then only mix; to train "
          "for longer, run anew with a later schedule.horizon",
          last.start, iterations_);
    }
  });
  periods_.resize(team_.from_leader(periods_.size()));
  team_.broadcast(std::span(periods_));
}

}  // namespace qdgd
