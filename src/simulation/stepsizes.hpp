#pragma once

#include <optional>
#include <vector>

#include "config/run_spec.hpp"
#include "parallel/team.hpp"
#include "schedule/timetable.hpp"

namespace qdgd {

// One replicate's stepsizes. The leader owns the schedule and broadcasts it: a stage at a time if
// it listens, and otherwise as many stages as cover the next few thousand rounds.
class Stepsizes {
 public:
  Stepsizes(Team& team, const RunSpec& spec, const ScheduleContext& context);

  bool listens() const { return listens_; }
  // The first round that has not been broadcast.
  std::int64_t known_until() const { return periods_.empty() ? 0 : periods_.back().end; }
  // Every rank calls it. `feedback` counts on the leader only.
  void extend(std::int64_t round, const std::vector<Feedback>& feedback);

  // For rounds that do not go backwards, before `known_until`.
  const Period& at(std::int64_t round) {
    while (periods_[current_].end <= round) ++current_;
    return periods_[current_];
  }
  double ratio(const Period& period) const {
    return first_alpha_ != 0 ? period.alpha / first_alpha_ : 1;
  }

 private:
  Team& team_;
  bool listens_;
  std::int64_t iterations_;
  std::optional<Timetable> timetable_;
  double first_alpha_ = 0;
  std::vector<Period> periods_;
  std::size_t current_ = 0;
};

}  // namespace qdgd
