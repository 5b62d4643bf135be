#include "study/run.hpp"

#include <algorithm>
#include <cmath>

#include "simulation/feedback_collector.hpp"
#include "simulation/sampler.hpp"
#include "simulation/stepsizes.hpp"
#include "simulation/theory_inputs.hpp"
#include "study/event_store.hpp"
#include "study/meetings.hpp"
#include "study/state_store.hpp"

namespace qdgd {
namespace {

// Why a replicate's rounds end.
enum class StopReason { none, last_round, stop_rule, diverged, callback, request };

class Run {
 public:
  Run(const Group& group, const RunOrder& order, Instance& instance)
      : group_(group),
        team_(group.team),
        order_(order),
        instance_(instance),
        context_(schedule_context(order.spec, instance)),
        spec_(with_advised_keys(team_, order.spec, context_)),
        meetings_(team_, std::clamp(spec_.output.checkpoint_seconds, 0.001,
                                    group.seconds_between_meetings)) {
    team_.together([&] {
      simulation_.emplace(team_, spec_, instance);
      feedback_.emplace(team_, spec_, instance, *simulation_);
      sampler_.emplace(team_, spec_, instance, *simulation_);
      states_.emplace(team_, team_.leads() ? &group.leader->archive : nullptr, order.name, spec_,
                      instance, *simulation_);
    });
    if (spec_.output.events) {
      events_.emplace(team_, team_.leads() ? &group.leader->archive : nullptr, order.name, spec_,
                      instance);
    }
    const Constants constants =
        spec_.output.bounds ? theory_constants(team_, spec_, instance) : Constants();
    team_.on_leader([&] {
      recorder_.emplace(*group.leader, order.name, spec_, instance, sampler_->series(), order.begun,
                        team_.size());
      if (spec_.output.bounds) recorder_->set_theory(constants, context_);
      if (order.begun) states_->tidy(recorder_->record());
      recorder_->record().seconds_setup += order.setup_seconds + clock_.lap();
    });
  }

  Status execute() {
    bool interrupted = false;
    for (replicate_ = 0; replicate_ < spec_.replicates && !interrupted; ++replicate_) {
      const auto start =
          team_.from_leader(recorder_ ? recorder_->open_replicate(replicate_) : StartingPoint());
      if (start.is_over) continue;
      run_replicate(start);
      interrupted = callback_stopped_ || votes_.stop;
      if (recorder_ && !interrupted && replicate_ + 1 < spec_.replicates &&
          (votes_.checkpoint || group_.leader->archive.must_commit()))
        commit_checkpoint();
    }
    if (team_.from_leader(recorder_ && recorder_->needs_verdict())) judge();
    const std::vector<double> seconds = team_.gather(simulation_->time_sheet().seconds());
    if (recorder_) {
      states_->tidy(recorder_->record());
      recorder_->commit_end(
          order_.last || votes_.stop ? Occasion::last_run_ended : Occasion::run_ended, seconds);
    }
    return team_.from_leader(recorder_ ? recorder_->record().status(spec_) : Status());
  }

 private:
  void run_replicate(const StartingPoint& start) {
    clock_.lap();
    votes_ = {};
    StopReason reason = begin(start);
    add_time(&RunRecord::seconds_setup);
    simulation_->time_sheet().skip();
    while (reason == StopReason::none) {
      if (votes_.checkpoint || must_commit()) checkpoint();
      run_until_meeting();
      reason = settle_round();
      simulation_->time_sheet().charge(TimeSheet::kStatistics);
    }
    record(sampler_->finish());
    add_time(&RunRecord::seconds_rounds);
    end(reason);
  }

  void judge() {
    const Clues clues{instance_.smoothness(),
                      context_.quantizer.relative ? context_.quantizer.variance : 0};
    if (recorder_) recorder_->judge(clues);
  }

  void add_time(double RunRecord::*total) {
    if (recorder_) recorder_->record().*total += clock_.lap();
  }

  StopReason begin(const StartingPoint& start) {
    round_ = start.round;
    Counters& counters = simulation_->counters();
    counters.restart();
    team_.together([&] { simulation_->start(replicate_); });
    // The stored totals include what the start has counted.
    if (round_ > 0)
      counters.restart(recorder_ ? recorder_->stored_totals() : std::vector<std::uint64_t>());
    stepsizes_.emplace(team_, spec_, context_);
    extend_stepsizes();
    next_sample_ = round_ > 0 ? spec_.sample_after(start.last_sample) : 0;
    if (round_ > 0) {
      states_->restore(replicate_, feedback_->stage_mean());
      return StopReason::none;
    }
    const StopReason reason = sample();
    if (reason != StopReason::diverged) feedback_->begin_first_stage();
    return reason;
  }

  void extend_stepsizes() {
    static const std::vector<Feedback> kNone;
    const Team::Meter meter(team_, simulation_->control_bytes());
    stepsizes_->extend(round_, recorder_ ? recorder_->replicate().feedback : kNone);
  }

  void run_until_meeting() {
    const Stopwatch watch;
    const std::int64_t rounds =
        std::min({next_sample_ - round_, stepsizes_->known_until() - round_, meetings_.stride()});
    for (const std::int64_t end = round_ + rounds; round_ < end; ++round_) {
      const Period& period = stepsizes_->at(round_);
      simulation_->run_round({period.alpha, period.epsilon, round_}, stepsizes_->ratio(period));
    }
    const double seconds = watch.seconds();
    const bool checkpoint_due = recorder_ && recorder_->poll(round_);
    votes_ =
        meetings_.hold({simulation_->first_overflow(), simulation_->has_failed(),
                        group_.stop.is_made(), checkpoint_due, sampler_->waiting_seconds() > 2},
                       rounds, seconds);
    if (votes_.failed) simulation_->throw_failure();
    if (votes_.stop) group_.stop.make();
  }

  // The stage change and the sample that are due at `round_`.
  StopReason settle_round() {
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
  bool report_to_schedule() {
    const Period& ending = stepsizes_->at(round_ - 1);
    if (!simulation_->observe(round_, stepsizes_->ratio(ending))) return false;
    const Feedback feedback = feedback_->collect(round_, ending.end - ending.start);
    if (recorder_) recorder_->replicate().feedback.push_back(feedback);
    return true;
  }

  bool observe() { return simulation_->observe(round_, stepsizes_->ratio(stepsizes_->at(round_))); }

  StopReason sample() {
    if (!observe()) return StopReason::diverged;
    const bool awaited = round_ == 0 || round_ == spec_.iterations || votes_.samples_wait ||
                         group_.on_sample || spec_.stop.is_set() ||
                         spec_.output.states == OutputSpec::States::all;
    const std::vector<Sample> samples = sampler_->take(round_, stepsizes_->at(round_), awaited);
    record(samples);
    if (spec_.output.states == OutputSpec::States::all) {
      states_->write_sample(replicate_, recorder_ ? recorder_->replicate().samples - 1 : 0,
                            recorder_ ? std::ssize(recorder_->record().sample_rounds) : 0);
    }
    next_sample_ = spec_.sample_after(round_);
    const bool goes_on = !group_.on_sample || call_back(samples.back());
    if (spec_.stop.is_set() && meets_stop_rule(samples.back())) return StopReason::stop_rule;
    if (round_ == spec_.iterations) return StopReason::last_round;
    return goes_on ? StopReason::none : StopReason::callback;
  }

  void record(const std::vector<Sample>& samples) {
    for (std::size_t k = 0; recorder_ && k < samples.size(); ++k) recorder_->add(samples[k]);
  }

  bool call_back(const Sample& sample) {
    bool goes_on = true;
    team_.on_leader([&] {
      goes_on = group_.on_sample(
          {order_.name.group, replicate_, round_, by_name(sampler_->series(), sample)});
    });
    callback_stopped_ = !team_.from_leader(goes_on);
    return !callback_stopped_;
  }

  // The leader decides, since it alone has the counters' totals from before a resume.
  bool meets_stop_rule(const Sample& sample) {
    const std::map<std::string, double> values = by_name(sampler_->series(), sample);
    const auto value = [&](std::string_view name) { return values.at(std::string(name)); };
    return team_.from_leader(!spec_.stop.met_by(value).empty());
  }

  // Of all that is written between checkpoints, only the states of samples can be that large.
  bool must_commit() {
    return spec_.output.states == OutputSpec::States::all &&
           team_.from_leader(recorder_ && group_.leader->archive.must_commit());
  }

  void save() {
    observe();
    const std::vector<std::uint64_t>& totals = simulation_->counters().totals(team_);
    states_->save(replicate_, feedback_->stage_mean());
    if (recorder_) recorder_->note_saved(round_, totals);
  }

  void write_events() {
    if (!events_) return;
    std::int64_t rounds = round_;
    for (Index other = 0; recorder_ && other < spec_.replicates; ++other)
      rounds = std::max(rounds, recorder_->record().replicates[other].round);
    events_->write(*simulation_->events(), replicate_, round_, rounds);
  }

  void commit_checkpoint() {
    states_->tidy(recorder_->record());
    recorder_->commit_checkpoint();
  }

  void checkpoint() {
    record(sampler_->finish());
    add_time(&RunRecord::seconds_rounds);
    if (recorder_) group_.leader->timer.begin_saving();
    save();
    write_events();
    if (recorder_) commit_checkpoint();
    simulation_->time_sheet().charge(TimeSheet::kSave);
    clock_.lap();
  }

  void end(StopReason reason) {
    if (recorder_) group_.leader->timer.begin_saving();
    const bool keeps_state = spec_.output.states != OutputSpec::States::none;
    const bool can_go_on = reason == StopReason::request || reason == StopReason::callback;
    const bool saves = can_go_on || (keeps_state && reason != StopReason::diverged);
    if (saves) save();
    write_events();
    // What an earlier checkpoint left in x_final would pass for a result.
    if (!saves && keeps_state &&
        team_.from_leader(recorder_ && recorder_->replicate().saved != Replicate::kNever))
      states_->blank(replicate_);
    if (recorder_) {
      Replicate& replicate = recorder_->replicate();
      replicate.round = round_;
      replicate.saved = saves ? round_ : Replicate::kNever;
      replicate.diverged = reason == StopReason::diverged ? round_ : Replicate::kNever;
      replicate.met_stop_rule = reason == StopReason::stop_rule;
    }
    simulation_->time_sheet().charge(TimeSheet::kSave);
  }

  Stopwatch clock_;
  const Group& group_;
  Team& team_;
  const RunOrder& order_;
  Instance& instance_;
  ScheduleContext context_;
  const RunSpec spec_;
  Meetings meetings_;
  std::optional<Simulation> simulation_;
  std::optional<FeedbackCollector> feedback_;
  std::optional<Sampler> sampler_;
  std::optional<StateStore> states_;
  std::optional<EventStore> events_;
  std::optional<Recorder> recorder_;  // on the leader

  Index replicate_ = 0;
  std::optional<Stepsizes> stepsizes_;
  std::int64_t round_ = 0;
  std::int64_t next_sample_ = 0;
  Votes votes_;  // of the last meeting
  bool callback_stopped_ = false;
};

}  // namespace

Status execute_run(const Group& group, const RunOrder& order, Instance& instance) {
  return Run(group, order, instance).execute();
}

}  // namespace qdgd
