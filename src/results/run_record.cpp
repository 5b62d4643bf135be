#include "results/run_record.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"

namespace qdgd {
namespace {

struct Series {
  const char* name;
  const char* description;
};

constexpr std::array<Series, kMeasures> kMeasureSeries{{
    {"alpha", "The stepsize alpha of the round that starts at the sample"},
    {"epsilon", "The stepsize epsilon of the round that starts at the sample"},
    {"phase", "The schedule's phase in the round that starts at the sample"},
    {"error", "The mean over the agents of |x_i - x*|"},
    {"optimality_error", "N |mean x - x*|^2"},
    {"consensus_error", "The sum over the agents of |x_i - mean x|^2"},
    {"objective", "f(mean x)"},
}};

constexpr std::array<Series, kCounters> kCounterSeries{{
    {"link_bits", "Encoded bits over all directed links so far"},
    {"broadcast_bits", "Encoded bits so far, with each message counted once"},
    {"feedback_bits", "Bits that the agents have reported to the schedule so far"},
    {"wire_bytes", "Bytes of state messages handed to MPI so far, over all ranks"},
    {"wire_messages", "State messages handed to MPI so far, over all ranks"},
    {"control_bytes",
     "Bytes handed to collectives for the schedule and the statistics so far, over all ranks"},
}};

constexpr Index kProgressColumns = 5;
constexpr Index kFeedbackColumns = 4;

// Past a replicate's last sample its measures are NaN and its counters stand still.
void write_series(Store& store, const std::string& path, const RunSpec& spec,
                  const RunRecord& record) {
  const Index samples = record.longest();
  const Shape shape{std::ssize(record.replicates), samples};
  std::vector<std::uint64_t> counts(samples);
  for (Index t = 0; t < samples; ++t) counts[t] = spec.sample_round(t);
  store.dataset(path + "/iteration", "Rounds done at each sample", {samples},
                std::vector<std::int64_t>(counts.begin(), counts.end()));
  std::vector<double> values;
  for (int m = 0; m < kMeasures; ++m) {
    values.clear();
    for (const Replicate& replicate : record.replicates) {
      for (const Sample& sample : replicate.samples) values.push_back(sample.measures[m]);
      values.resize(values.size() + samples - replicate.samples.size(), NAN);
    }
    store.dataset(path + "/" + kMeasureSeries[m].name, kMeasureSeries[m].description, shape,
                  values);
  }
  for (int c = 0; c < kCounters; ++c) {
    counts.clear();
    for (const Replicate& replicate : record.replicates) {
      for (const Sample& sample : replicate.samples) counts.push_back(sample.counters[c]);
      counts.resize(counts.size() + samples - replicate.samples.size(),
                    replicate.samples.empty() ? 0 : replicate.samples.back().counters[c]);
    }
    store.dataset(path + "/" + kCounterSeries[c].name, kCounterSeries[c].description, shape,
                  counts);
  }
}

void write_progress(Store& store, const std::string& path, const RunRecord& record) {
  std::vector<std::int64_t> progress;
  std::vector<std::uint64_t> counters;
  std::vector<double> heard;
  for (const Replicate& r : record.replicates) {
    progress.insert(progress.end(),
                    {r.round, r.saved, r.diverged, std::ssize(r.samples), std::ssize(r.heard)});
    counters.insert(counters.end(), r.counters.begin(), r.counters.end());
    for (const Feedback& feedback : r.heard)
      heard.insert(heard.end(), {feedback.consensus, feedback.variance, feedback.gradient_variance,
                                 feedback.drift});
  }
  const Index replicates = std::ssize(record.replicates);
  store.dataset(path + "/checkpoint/progress",
                "For each replicate: rounds done, the round of its stored state, the round in "
                "which it diverged (each -1 for none), samples taken, and reports heard",
                {replicates, kProgressColumns}, progress);
  store.dataset(path + "/checkpoint/counters",
                "For each replicate: link, broadcast and feedback bits, wire bytes and messages, "
                "and control bytes",
                {replicates, kCounters}, counters);
  store.dataset(path + "/checkpoint/feedback",
                "The consensus error, the two variances and the drift that the schedule heard, "
                "replicate after replicate",
                {std::ssize(heard) / kFeedbackColumns, kFeedbackColumns}, heard);
}

}  // namespace

const char* name_of(Status status) {
  return status == Status::finished      ? "finished"
         : status == Status::interrupted ? "interrupted"
                                         : "diverged";
}

Status RunRecord::status(const RunSpec& spec) const {
  if (!std::all_of(replicates.begin(), replicates.end(),
                   [&](const Replicate& r) { return r.is_over(spec); }))
    return Status::interrupted;
  return first_divergence() == Replicate::kNever ? Status::finished : Status::diverged;
}

Index RunRecord::longest() const {
  Index most = 0;
  for (const Replicate& replicate : replicates)
    most = std::max(most, std::ssize(replicate.samples));
  return most;
}

std::int64_t RunRecord::first_divergence() const {
  std::int64_t first = Replicate::kNever;
  for (const Replicate& r : replicates) {
    if (r.diverged != Replicate::kNever && (first == Replicate::kNever || r.diverged < first))
      first = r.diverged;
  }
  return first;
}

void write_record(Store& store, const RunName& name, const RunSpec& spec, const RunRecord& record,
                  int ranks) {
  const std::string path = name.path();
  store.attribute(path, "status", name_of(record.status(spec)));
  store.attribute(path, "config", spec.config);
  store.attribute(path, "case", name.case_name);
  store.attribute(path, "ranks", std::int64_t{ranks});
  store.attribute(path, "seconds_setup", record.seconds_setup);
  store.attribute(path, "seconds_rounds", record.seconds_rounds);
  if (record.first_divergence() != Replicate::kNever)
    store.attribute(path, "diverged_round", record.first_divergence());
  write_series(store, path, spec, record);
  write_progress(store, path, record);
}

RunRecord read_record(const Hdf5File& file, const RunName& name, const RunSpec& spec) {
  const std::string path = name.path() + "/";
  RunRecord record{std::vector<Replicate>(spec.replicates),
                   file.number_attribute(path, "seconds_setup"),
                   file.number_attribute(path, "seconds_rounds")};
  const auto progress = file.read<std::int64_t>(path + "checkpoint/progress", {0, 0},
                                                {spec.replicates, kProgressColumns});
  const auto counters =
      file.read<std::uint64_t>(path + "checkpoint/counters", {0, 0}, {spec.replicates, kCounters});
  const auto heard = file.read<double>(path + "checkpoint/feedback");
  const auto rounds = file.read<std::int64_t>(path + "iteration");
  const Shape shape{spec.replicates, std::ssize(rounds)};
  // The last sample of a shorter run may not be one of this run's.
  Index usable = 0;
  while (usable < std::min(std::ssize(rounds), spec.samples()) &&
         rounds[usable] == spec.sample_round(usable))
    ++usable;

  auto next_heard = heard.begin();
  for (Index r = 0; r < spec.replicates; ++r) {
    const std::int64_t* row = &progress[r * kProgressColumns];
    if (row[0] < 0 || row[0] > limits::kIterations || row[3] < 0 || row[4] < 0 ||
        row[4] > (heard.end() - next_heard) / kFeedbackColumns) {
      throw Hdf5Error(path + "checkpoint/progress is out of range");
    }
    Replicate& replicate = record.replicates[r] = {row[0], row[1], row[2]};
    std::copy_n(&counters[r * kCounters], kCounters, replicate.counters.begin());
    replicate.samples.resize(std::min(row[3], usable));
    for (Index k = 0; k < row[4]; ++k, next_heard += kFeedbackColumns)
      replicate.heard.push_back({next_heard[0], next_heard[1], next_heard[2], next_heard[3]});
  }
  const auto spread = [&](const auto& values, auto store) {
    for (Index r = 0; r < spec.replicates; ++r) {
      std::vector<Sample>& samples = record.replicates[r].samples;
      for (Index t = 0; t < std::ssize(samples); ++t) store(samples[t], values[r * shape[1] + t]);
    }
  };
  for (int m = 0; m < kMeasures; ++m) {
    spread(file.read<double>(path + kMeasureSeries[m].name, {0, 0}, shape),
           [m](Sample& sample, double value) { sample.measures[m] = value; });
  }
  for (int c = 0; c < kCounters; ++c) {
    spread(file.read<std::uint64_t>(path + kCounterSeries[c].name, {0, 0}, shape),
           [c](Sample& sample, std::uint64_t value) { sample.counters[c] = value; });
  }
  return record;
}

}  // namespace qdgd
