#include "study/round_loop.hpp"

#include "simulation/theory_inputs.hpp"

namespace qdgd {

RoundLoop::RoundLoop(Team& team, const RunSpec& spec, Instance& instance, StopRequest& stop,
                     double seconds_between_meetings, Observer& observer)
    : team_(team),
      stop_(stop),
      observer_(observer),
      context_(schedule_context(spec, instance)),
      spec_(with_advised_keys(team, spec, context_)),
      meetings_(team, seconds_between_meetings) {
  team.together([&] {
    simulation_.emplace(team, spec_, instance);
    collector_.emplace(team, spec_, instance, *simulation_);
    sampler_.emplace(team, spec_, instance, *simulation_);
  });
}

void RoundLoop::begin(Index replicate, Checkpoint checkpoint) {
  round_ = checkpoint.round;
  feedback_ = std::move(checkpoint.feedback);
  votes_ = {};
  simulation_->counters().restart();
  team_.together([&] { simulation_->start(replicate); });
  // The stored totals include what the start has counted.
  if (round_ > 0) simulation_->counters().restart(checkpoint.totals);
  stepsizes_.emplace(team_, spec_, context_);
  extend_stepsizes();
}

StopReason RoundLoop::start(Index replicate) {
  begin(replicate, {});
  const StopReason reason = sample();
  if (reason != StopReason::diverged) collector_->begin_first_stage();
  return reason;
}

void RoundLoop::resume(Index replicate, Checkpoint checkpoint) {
  next_sample_ = spec_.sample_after(checkpoint.last_sample);
  begin(replicate, std::move(checkpoint));
}

StopReason RoundLoop::run() {
  StopReason reason = StopReason::none;
  while (reason == StopReason::none) {
    observer_.offer_checkpoint(votes_.checkpoint);
    run_until_meeting();
    reason = do_what_is_due();
    simulation_->time_sheet().charge(TimeSheet::kStatistics);
  }
  hand_over(sampler_->finish());
  return reason;
}

const std::vector<std::uint64_t>& RoundLoop::settle() {
  hand_over(sampler_->finish());
  observe();
  return simulation_->counters().totals(team_);
}

void RoundLoop::extend_stepsizes() {
  const Team::Meter meter(team_, simulation_->control_bytes());
  stepsizes_->extend(round_, feedback_);
}

void RoundLoop::run_until_meeting() {
  constexpr double kStaleSeconds = 2;  // the progress that is shown must not be older
  const Stopwatch watch;
  const std::int64_t rounds =
      std::min({next_sample_ - round_, stepsizes_->known_until() - round_, meetings_.stride()});
  for (const std::int64_t end = round_ + rounds; round_ < end; ++round_) {
    const Period& period = stepsizes_->at(round_);
    simulation_->run_round({period.alpha, period.epsilon, round_, {}, period.coupling},
                           stepsizes_->ratio(period));
  }
  const double seconds = watch.seconds();
  const bool checkpoint = observer_.wants_checkpoint();
  votes_ =
      meetings_.hold({simulation_->first_overflow(), simulation_->has_failed(), stop_.is_made(),
                      checkpoint, sampler_->waiting_seconds() > kStaleSeconds},
                     rounds, seconds);
  if (votes_.failed) simulation_->throw_failure();
  if (votes_.stop) stop_.make();
}

// The stage changes before the sample, which stores the stepsizes of the round that starts there.
StopReason RoundLoop::do_what_is_due() {
  if (votes_.overflow != kNoRound) {
    round_ = votes_.overflow;
    return StopReason::diverged;
  }
  if (round_ == stepsizes_->known_until()) {
    if (stepsizes_->listens() && !report_to_schedule()) return StopReason::diverged;
    extend_stepsizes();
  }
  const StopReason reason = round_ == next_sample_ ? sample() : StopReason::none;
  return reason == StopReason::none && votes_.stop ? StopReason::request : reason;
}

// False if the run has diverged. The next stage's stepsizes depend on this report, so x is
// observed under those of the stage that ends.
bool RoundLoop::report_to_schedule() {
  const Period& ending = stepsizes_->at(round_ - 1);
  if (!simulation_->observe(round_, stepsizes_->ratio(ending))) return false;
  feedback_.push_back(collector_->collect(round_, ending.end - ending.start));
  return true;
}

bool RoundLoop::observe() {
  return simulation_->observe(round_, stepsizes_->ratio(stepsizes_->at(round_)));
}

StopReason RoundLoop::sample() {
  if (!observe()) return StopReason::diverged;
  const bool is_last = round_ == spec_.iterations;
  const bool at_once = round_ == 0 || is_last || votes_.samples_wait || observer_.awaits_samples();
  hand_over(sampler_->take(round_, stepsizes_->at(round_), at_once));
  next_sample_ = spec_.sample_after(round_);
  const StopReason reason = observer_.review_sample();
  return is_last && reason != StopReason::stop_rule ? StopReason::last_round : reason;
}

void RoundLoop::hand_over(const std::vector<SeriesRow>& rows) {
  for (const SeriesRow& row : rows) observer_.add_sample(row);
}

}  // namespace qdgd
