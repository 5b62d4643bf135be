#pragma once

#include "archive/stop_request.hpp"
#include "simulation/feedback_collector.hpp"
#include "simulation/sampler.hpp"
#include "simulation/stepsizes.hpp"
#include "study/meetings.hpp"

namespace qdgd {

// Why a replicate's rounds end.
enum class StopReason { none, last_round, stop_rule, diverged, observer, request };

// What a loop reports to. Every rank calls each method together.
class Observer {
 public:
  virtual ~Observer() = default;

  // Whether it must see each sample before the next round. If not, samples may come late.
  virtual bool awaits_samples() const = 0;
  // Every sample comes here once, in order.
  virtual void add_sample(const SeriesRow& row) = 0;
  // After each sample is taken, with x as it was measured. It must give all ranks the same answer.
  virtual StopReason review_sample() = 0;
  // Many times a second. One rank's wish is enough.
  virtual bool wants_checkpoint() { return false; }
  // Between rounds, wherever the state could be saved. `wanted` is whether any rank has wished so.
  virtual void offer_checkpoint(bool /*wanted*/) {}
};

// Where a replicate that was saved takes up.
struct Checkpoint {
  std::int64_t round = 0;
  std::int64_t last_sample = 0;  // its round
  // On the leader: the counters' totals, and what the schedule has been told so far.
  std::vector<std::uint64_t> totals;
  std::vector<Feedback> feedback;
};

// Takes a run's replicates through their rounds, one replicate at a time. It stores nothing, and
// does not read [stop]. Every rank of the team calls each non-const method together.
//
// The ranks run rounds on their own until the next sample, stage change or meeting. There they
// agree on whether any has diverged, failed, been asked to stop or wished for a checkpoint. Only
// then does any of them act on it, so all leave a replicate in the same round.
class RoundLoop {
 public:
  RoundLoop(Team& team, const RunSpec& spec, Instance& instance, StopRequest& stop,
            double seconds_between_meetings, Observer& observer);

  // At round 0, where it takes the first sample.
  StopReason start(Index replicate);
  // The caller then puts back the states and the stage's mean.
  void resume(Index replicate, Checkpoint checkpoint);
  // From there to the replicate's end.
  StopReason run();
  // Brings x and the observer up to date, and gives the counters' totals.
  const std::vector<std::uint64_t>& settle();

  const RunSpec& spec() const { return spec_; }  // with the keys that the algorithm has advised
  const ScheduleContext& context() const { return context_; }
  const SeriesList& series() const { return sampler_->series(); }
  const AgentScores& agent_scores() const { return sampler_->agent_scores(); }
  std::int64_t round() const { return round_; }
  const Votes& votes() const { return votes_; }  // of the last meeting
  const std::vector<Feedback>& feedback() const { return feedback_; }
  Vector& stage_mean() { return collector_->stage_mean(); }
  Simulation& simulation() { return *simulation_; }

 private:
  void begin(Index replicate, Checkpoint checkpoint);
  void extend_stepsizes();
  void run_until_meeting();
  StopReason do_what_is_due();
  bool report_to_schedule();
  bool observe();
  StopReason sample();
  void hand_over(const std::vector<SeriesRow>& rows);

  Team& team_;
  StopRequest& stop_;
  Observer& observer_;
  ScheduleContext context_;
  const RunSpec spec_;
  Meetings meetings_;
  std::optional<Simulation> simulation_;
  std::optional<FeedbackCollector> collector_;
  std::optional<Sampler> sampler_;

  std::optional<Stepsizes> stepsizes_;
  std::vector<Feedback> feedback_;
  std::int64_t round_ = 0;
  std::int64_t next_sample_ = 0;
  Votes votes_;
};

}  // namespace qdgd
