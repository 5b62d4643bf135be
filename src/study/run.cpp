#include "study/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/notices.hpp"
#include "kernels/kernels.hpp"
#include "parallel/job.hpp"
#include "simulation/statistics.hpp"
#include "simulation/stepsizes.hpp"
#include "study/bounds_output.hpp"
#include "study/summary.hpp"
#include "study/validation.hpp"

namespace qdgd {
namespace {

// What the ranks agree on when they meet: at each sample and stage change, and otherwise only as
// often as it takes to notice a signal, a divergence or a due checkpoint in good time.
struct Meeting {
  std::int64_t overflow = kNoRound;
  bool stop = false;
  bool checkpoint = false;
};

class Run {
 public:
  Run(Team& team, const RunName& name, const RunSpec& spec, Instance& instance, const Desk& desk)
      : team_(team),
        name_(name),
        spec_(spec),
        instance_(instance),
        desk_(desk),
        context_(schedule_context(spec, instance)),
        store_(team, desk.storage, name, spec, instance) {
    if (spec.output.bounds) constants_ = theory_constants(team, spec, instance);
    team.together([&] {
      simulation_.emplace(team, spec, instance);
      statistics_.emplace(team, instance);
    });
    team.on_leader([&] { record_ = store_.open(name); });
    longest_ = record_.longest();
  }

  Status execute(double setup_seconds) {
    record_.seconds_setup += setup_seconds;
    bool stopped = false;
    for (replicate_ = 0; replicate_ < spec_.replicates && !stopped; ++replicate_)
      stopped = !run_replicate();
    const std::vector<double> phases = team_.gather(simulation_->seconds());
    Status status = Status::finished;
    if (team_.leads()) {
      status = record_.status(spec_);
      if (status == Status::diverged) warn(divergence_notice(name_, record_));
      desk_.archive->say(
          summarise({name_, spec_, record_, instance_, team_.size(), phases}, desk_.brief));
      commit(desk_.last || stopped ? Archive::Occasion::last_run_ended
                                   : Archive::Occasion::run_ended);
    }
    return team_.from_leader(status);
  }

 private:
  // The leader's record of the current replicate; elsewhere a scratch one.
  Replicate& replicate() { return team_.leads() ? record_.replicates[replicate_] : scratch_; }

  // False if it was asked to stop.
  bool run_replicate() {
    Stopwatch setup;
    round_ = team_.from_leader(starting_round());
    if (round_ == kNoRound) return true;
    Stepsizes stepsizes(team_, spec_, context_);
    bool sound = begin(stepsizes);
    record_.seconds_setup += setup.seconds();
    simulation_->restart_clock();
    timer_.lap();

    Meeting meeting;
    while (sound && round_ < spec_.iterations && !meeting.stop) {
      const std::int64_t next_sample = spec_.sample_round(round_ / spec_.output.every + 1);
      advance(stepsizes, std::min({next_sample, stepsizes.known_until(), round_ + stride_}));
      meeting = meet();
      sound = meeting.overflow == kNoRound ? arrive(stepsizes, round_ == next_sample)
                                           : diverge(meeting.overflow);
      simulation_->charge(kStatistics);
      if (sound && meeting.checkpoint && !meeting.stop && round_ < spec_.iterations)
        checkpoint(stepsizes);
    }
    record_.seconds_rounds += timer_.lap();
    end(stepsizes, sound);
    if (team_.leads() && meeting.checkpoint && round_ == spec_.iterations &&
        replicate_ + 1 < spec_.replicates)
      commit(Archive::Occasion::checkpoint);
    return !meeting.stop;
  }

  std::int64_t starting_round() {
    if (!team_.leads()) return 0;
    if (replicate().is_over(spec_)) return kNoRound;
    if (replicate().saved != replicate().round || replicate().round == 0) {
      if (replicate().round > 0)
        inform(
            "a finished run keeps no state under output.states = \"none\", so it is repeated from "
            "round 0");
      replicate() = {};
    }
    return replicate().round;
  }

  // Puts the agents at `round_`. False if they are already out of range.
  bool begin(Stepsizes& stepsizes) {
    control_mark_ = team_.collective_bytes();
    stepsizes.extend(round_, replicate().heard);
    count_control();
    team_.together([&] { simulation_->start(replicate_); });
    stage_mean_.assign(stepsizes.listens() ? instance_.dimension() : 0, 0);
    if (round_ > 0) {
      store_.restore(replicate_, *simulation_, stage_mean_);
      return true;
    }
    control_mark_ = team_.collective_bytes();
    if (!sample(stepsizes)) return false;
    if (stepsizes.listens()) stage_mean_ = statistics_->mean();
    return true;
  }

  void advance(Stepsizes& stepsizes, std::int64_t until) {
    const Stopwatch watch;
    const std::int64_t rounds = until - round_;
    for (; round_ < until; ++round_) {
      const Period& period = stepsizes.at(round_);
      simulation_->run_round({period.alpha, period.epsilon, round_}, stepsizes.ratio(period));
    }
    const double between_meetings = std::clamp(spec_.output.checkpoint_seconds, 0.001, 0.1);
    const double fitting =
        between_meetings * static_cast<double>(rounds) / std::max(watch.seconds(), 1e-9);
    stride_ =
        static_cast<std::int64_t>(std::clamp(fitting, 1.0, 16 * static_cast<double>(stride_)));
  }

  Meeting meet() {
    bool stop = stop_requested();
    bool checkpoint = false;
    if (team_.leads()) {
      stop = desk_.archive->poll();
      checkpoint = desk_.archive->checkpoint_due(spec_.output.checkpoint_seconds);
      const double done = static_cast<double>(round_) / static_cast<double>(spec_.iterations);
      desk_.progress->update(
          (static_cast<double>(replicate_) + done) / static_cast<double>(spec_.replicates),
          replicate().samples.back().measures[kError]);
    }
    std::array<std::int64_t, 4> votes{-simulation_->messenger().first_overflow(), stop ? 1 : 0,
                                      checkpoint ? 1 : 0, team_.leads() ? stride_ : 0};
    team_.max(votes);
    stride_ = votes[3];
    control_mark_ = team_.collective_bytes();  // meetings follow the clock, and are not counted
    return {-votes[0], votes[1] != 0, votes[2] != 0};
  }

  // The stage change and the sample that are due at `round_`. False if the run has diverged.
  bool arrive(Stepsizes& stepsizes, bool sample_due) {
    if (round_ == stepsizes.known_until()) {
      if (stepsizes.listens() && !listen(stepsizes)) return false;
      stepsizes.extend(round_, replicate().heard);
      count_control();
    }
    return !sample_due || sample(stepsizes);
  }

  // Each agent reports its x, its summed quantization error and, under a batch, its gradient's
  // error, in 64 bits a number.
  bool listen(Stepsizes& stepsizes) {
    const Spread spread = statistics_->spread(simulation_->x());
    if (!std::isfinite(spread.consensus)) return diverge(round_);
    const Rows errors = simulation_->quantization_errors();
    const double summed_errors = statistics_->total(errors);
    const bool stochastic = spec_.problem.batch > 0;
    if (stochastic) simulation_->measure_gradient_errors(round_, errors);
    const double gradient_errors = stochastic ? statistics_->total(errors) : 0;
    std::fill(errors.begin(), errors.end(), 0.0);
    const auto agents = static_cast<double>(instance_.agents());
    const Vector& mean = statistics_->mean();
    if (team_.leads()) {
      replicate().heard.push_back(
          {spread.consensus / agents,
           summed_errors / (agents * static_cast<double>(stepsizes.stage_rounds())),
           gradient_errors / agents, squared_distance(mean, stage_mean_)});
      replicate().counters[kFeedbackBits] +=
          64 * instance_.agents() * (instance_.dimension() + (stochastic ? 2 : 1));
    }
    stage_mean_ = mean;
    return true;
  }

  // False, on all ranks, if a state is out of range.
  bool observe(Stepsizes& stepsizes) {
    simulation_->observe(round_, stepsizes.ratio(stepsizes.at(round_)));
    const ConstRows x = simulation_->x();
    std::int64_t unsound = simulation_->messenger().first_overflow() == kNoRound &&
                                   kernels().all_within(x.data(), x.size(), limits::kMagnitude)
                               ? 0
                               : 1;
    team_.max(std::span(&unsound, 1));
    return unsound == 0;
  }

  bool sample(Stepsizes& stepsizes) {
    if (!observe(stepsizes)) return diverge(round_);
    const Spread spread = statistics_->spread(simulation_->x());
    const double objective = statistics_->objective();
    count_control();
    gather_counters();
    const Period& period = stepsizes.at(round_);
    std::vector<Sample>& samples = replicate().samples;
    if (team_.leads()) {
      samples.push_back({{period.alpha, period.epsilon, static_cast<double>(period.phase),
                          spread.error, spread.optimality, spread.consensus, objective},
                         replicate().counters});
      longest_ = std::max(longest_, std::ssize(samples));
    }
    if (spec_.output.states == OutputSpec::States::all)
      store_.write_sample(replicate_, std::ssize(samples) - 1, longest_, simulation_->x());
    return true;
  }

  void count_control() {
    replicate().counters[kControlBytes] +=
        team_.size() * (team_.collective_bytes() - control_mark_);
    control_mark_ = team_.collective_bytes();
  }

  void gather_counters() {
    const Counters mine = simulation_->messenger().take_counters();
    std::array<std::int64_t, kCounters> sums{};
    std::copy(mine.begin(), mine.end(), sums.begin());
    team_.sum(sums);
    for (int c = 0; c < kCounters; ++c) replicate().counters[c] += sums[c];
  }

  bool diverge(std::int64_t round) {
    replicate().diverged = round;
    return false;
  }

  void save(Stepsizes& stepsizes) {
    simulation_->observe(round_, stepsizes.ratio(stepsizes.at(round_)));
    gather_counters();
    store_.save(replicate_, *simulation_, stage_mean_);
    replicate().round = replicate().saved = round_;
  }

  void checkpoint(Stepsizes& stepsizes) {
    record_.seconds_rounds += timer_.lap();
    if (team_.leads()) desk_.archive->begin_saving();
    save(stepsizes);
    if (team_.leads()) commit(Archive::Occasion::checkpoint);
    simulation_->charge(kSave);
    timer_.lap();
  }

  void end(Stepsizes& stepsizes, bool sound) {
    if (team_.leads()) desk_.archive->begin_saving();
    const bool keeps_state = spec_.output.states != OutputSpec::States::none;
    if (sound && (keeps_state || round_ < spec_.iterations)) {
      save(stepsizes);
    } else {
      // What an earlier checkpoint left in x_final would pass for a result.
      if (keeps_state && team_.from_leader(replicate().saved) != Replicate::kNever)
        store_.blank(replicate_, *simulation_);
      replicate().round = sound ? round_ : replicate().diverged;
      replicate().saved = Replicate::kNever;
    }
    simulation_->charge(kSave);
  }

  void commit(Archive::Occasion occasion) {
    store_.tidy(record_, *simulation_, record_.status(spec_) != Status::interrupted);
    write_record(*desk_.archive, name_, spec_, record_, team_.size());
    if (constants_)
      write_bounds(*desk_.archive, name_, spec_, *constants_, context_, record_,
                   occasion != Archive::Occasion::checkpoint);
    desk_.archive->commit(occasion);
  }

  Team& team_;
  const RunName& name_;
  const RunSpec& spec_;
  Instance& instance_;
  const Desk& desk_;
  ScheduleContext context_;
  RunStore store_;
  std::optional<Constants> constants_;
  std::optional<Simulation> simulation_;
  std::optional<Statistics> statistics_;
  RunRecord record_;
  Replicate scratch_;
  Index longest_ = 0;

  Index replicate_ = 0;
  std::int64_t round_ = 0;
  std::int64_t stride_ = 1;  // the most rounds between two meetings
  std::int64_t control_mark_ = 0;
  Vector stage_mean_;
  Stopwatch timer_;
};

}  // namespace

Status execute_run(Team& team, const RunName& name, const RunSpec& spec, Instance& instance,
                   const Desk& desk, double setup_seconds) {
  const Stopwatch setup;
  Run run(team, name, spec, instance, desk);
  return run.execute(setup_seconds + setup.seconds());
}

}  // namespace qdgd
