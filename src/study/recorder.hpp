#pragma once

#include "archive/archive.hpp"
#include "archive/checkpoint_timer.hpp"
#include "archive/console.hpp"
#include "results/verdict.hpp"
#include "simulation/instance.hpp"
#include "simulation/time_sheet.hpp"
#include "theory/theory.hpp"

namespace qdgd {

// What a group's leader has, and its other ranks do not.
struct Leader {
  Archive& archive;
  CheckpointTimer& timer;
  Console& console;
  bool brief = false;  // one line of summary a run, as in a large study
};

// Where a replicate takes up.
struct StartingPoint {
  bool is_over = false;
  std::int64_t round = 0;
  std::int64_t last_sample = 0;  // its round
};

// Keeps a run's record, on the leader, and commits it.
class Recorder {
 public:
  // `series` is what the samples will hold. With `begun`, it takes up the stored record.
  Recorder(const Leader& leader, const RunName& name, const RunSpec& spec, const Instance& instance,
           SeriesList series, bool begun, int ranks);

  // For the bounds, if they are to be stored.
  void set_theory(const Constants& constants, const ScheduleContext& context);
  RunRecord& record() { return record_; }

  // The other methods then speak of this replicate.
  StartingPoint open_replicate(Index replicate);
  Replicate& replicate() { return record_.replicates[replicate_]; }
  // In the order of the samples' counters.
  std::vector<std::uint64_t> stored_totals();
  void add(const Sample& sample) { record_.add_sample(replicate(), series_, sample); }
  void note_saved(std::int64_t round, const std::vector<std::uint64_t>& totals);

  // At a meeting: keeps the other groups and the user informed. Returns whether to checkpoint.
  bool poll(std::int64_t round);
  void commit_checkpoint() { commit(Occasion::checkpoint, {}); }
  // Whether the run has ended badly. `judge` then finds why, for `commit_end` to store and to say.
  bool needs_verdict() const;
  void judge(const Clues& clues);
  // With the summary. `seconds` is each rank's TimeSheet::Seconds.
  void commit_end(Occasion occasion, const std::vector<double>& seconds);

 private:
  void write_constant_parts();
  void commit(Occasion occasion, std::vector<std::string> summaries);

  Leader leader_;
  const RunName& name_;
  const RunSpec& spec_;
  const Instance& instance_;
  SeriesList series_;
  bool committed_;  // ever
  int ranks_;
  RunRecord record_;
  std::string leading_measure_;
  std::string verdict_;
  std::optional<Constants> constants_;
  ScheduleContext context_;
  Index replicate_ = 0;
};

}  // namespace qdgd
