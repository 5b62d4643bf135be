#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/pack.hpp"
#include "base/series.hpp"
#include "config/study.hpp"
#include "hdf5/edit.hpp"
#include "hdf5/file.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

struct Replicate {
  static constexpr std::int64_t kNever = -1;

  std::int64_t round = 0;          // rounds done
  std::int64_t saved = kNever;     // the round of the agents' stored state
  std::int64_t diverged = kNever;  // the round in which it did
  bool met_stop_rule = false;
  Index samples = 0;
  std::vector<double> measures;         // sample after sample, in the record's order
  std::vector<std::uint64_t> counters;  // likewise, sample after sample
  std::vector<std::uint64_t> totals;    // the counters at the round of the stored state
  std::vector<Feedback> feedback;       // at the end of each stage

  bool is_over(const RunSpec& spec) const {
    return diverged != kNever || met_stop_rule || (round >= spec.iterations && samples > 0);
  }

  QDGD_PACK(round, saved, diverged, met_stop_rule, samples, measures, counters, totals, feedback)
};

template <class Packer>
void serialize(Packer& packer, Feedback& feedback, unsigned /*version*/) {
  packer& feedback.consensus& feedback.variance& feedback.gradient_variance& feedback.drift;
  packer& feedback.smoothness& feedback.mean_smoothness;
}

// In the order in which a run passes through them. `running` is what a reader calls an interrupted
// run while a job is at work on its file. Only the last three are stored.
enum class Status : char { fresh, running, interrupted, finished, diverged };
const char* name_of(Status status);
inline bool has_ended(Status status) { return status >= Status::finished; }

// All that is stored of a run, except what is stored by agent.
struct RunRecord {
  SeriesList series;
  std::vector<std::int64_t> sample_rounds;  // as many as the longest replicate has samples
  std::vector<Replicate> replicates;
  double seconds_setup = 0;
  double seconds_rounds = 0;

  SeriesRow row(const Replicate& replicate, Index sample) const;
  // A measure or a counter at one of a replicate's samples; NaN if the run has none of that name.
  double value(const Replicate& replicate, std::string_view name, Index sample) const;
  Status status(const RunSpec& spec) const;
  std::int64_t first_divergence() const;
  std::int64_t last_sample_round() const {
    return sample_rounds.empty() ? 0 : sample_rounds.back();
  }

  // Adds a sample whose values are in the order of `taken`. The run keeps the series that it began
  // with: another is left out, and one that `taken` lacks is NaN, or stands still.
  void add_sample(Replicate& replicate, const SeriesList& taken, const SeriesRow& sample);
  // Keeps a replicate's first samples.
  void keep_samples(Replicate& replicate, Index count);
  // Readies it to be carried on to `spec.iterations`, which may be more than it was stored with.
  void drop_samples_not_in(const RunSpec& spec);

  QDGD_PACK(series.measures, series.counters, sample_rounds, replicates, seconds_setup,
            seconds_rounds)
};

void write_record(Store& store, const RunName& name, const RunSpec& spec, const RunRecord& record,
                  int ranks);
// With every series that is found, from a file of any format version.
RunRecord read_record(const Hdf5File& file, const std::string& run_path);

// Parts of that, for a reader that wants few series: which there are, the status, and how many
// samples each replicate has.
SeriesList find_series(const Hdf5File& file, const std::string& run_path);
Status stored_status(const Hdf5File& file, const std::string& run_path);
std::vector<Index> samples_taken(const Hdf5File& file, const std::string& run_path);

}  // namespace qdgd
