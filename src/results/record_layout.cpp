// How a RunRecord is laid out in the file.
#include <algorithm>
#include <array>
#include <limits>

#include "base/limits.hpp"
#include "results/run_record.hpp"

namespace qdgd {
namespace {

// The columns of checkpoint/progress. Format 1 lacks the last.
enum Progress { kRound, kSaved, kDiverged, kSamples, kReports, kMetStopRule, kProgressColumns };
constexpr Index kFeedbackColumns = 6;  // format 1 has the first four

constexpr const char* kHigher = "higher_is_better";  // of an own measure, from format 3

// Past a replicate's last sample its measures are NaN and its counters stand still.
template <class T>
void write_series(Store& store, const std::string& path, const RunRecord& record,
                  const std::vector<Series>& list, std::vector<T> Replicate::*table) {
  const Index samples = std::ssize(record.sample_rounds);
  std::vector<T> values;
  for (std::size_t k = 0; k < list.size(); ++k) {
    values.clear();
    for (const Replicate& replicate : record.replicates) {
      for (Index t = 0; t < replicate.samples; ++t)
        values.push_back((replicate.*table)[t * list.size() + k]);
      T filler = std::numeric_limits<T>::quiet_NaN();  // 0 for a counter
      if (std::is_integral_v<T> && replicate.samples > 0) filler = values.back();
      values.resize(values.size() + samples - replicate.samples, filler);
    }
    store.dataset(path + list[k].name, list[k].description,
                  {std::ssize(record.replicates), samples}, values);
    if (list[k].is_own)
      store.attribute(path + list[k].name, kHigher, std::int64_t{list[k].rises() ? 1 : 0});
  }
}

template <class T>
void read_series(const Hdf5File& file, const std::string& path, RunRecord& record,
                 const std::vector<Series>& list, std::vector<T> Replicate::*table) {
  const Shape shape{std::ssize(record.replicates), std::ssize(record.sample_rounds)};
  for (std::size_t k = 0; k < list.size(); ++k) {
    const std::vector<T> values = file.read<T>(path + list[k].name, {0, 0}, shape);
    for (Index r = 0; r < shape[0]; ++r) {
      Replicate& replicate = record.replicates[r];
      (replicate.*table).resize(replicate.samples * list.size());
      for (Index t = 0; t < replicate.samples; ++t)
        (replicate.*table)[t * list.size() + k] = values[r * shape[1] + t];
    }
  }
}

void write_checkpoint(Store& store, const std::string& path, const RunRecord& record) {
  std::vector<std::int64_t> rounds;
  std::vector<std::int64_t> progress;
  std::vector<std::uint64_t> totals;
  std::vector<double> reports;
  std::vector<std::string> names;
  for (const Series& counter : record.series.counters) names.push_back(counter.name);
  for (const Replicate& r : record.replicates) {
    rounds.push_back(r.round);
    progress.insert(progress.end(), {r.round, r.saved, r.diverged, r.samples,
                                     std::ssize(r.feedback), r.met_stop_rule ? 1 : 0});
    totals.insert(totals.end(), r.totals.begin(), r.totals.end());
    totals.resize(rounds.size() * names.size());
    for (const Feedback& feedback : r.feedback)
      reports.insert(reports.end(),
                     {feedback.consensus, feedback.variance, feedback.gradient_variance,
                      feedback.drift, feedback.smoothness, feedback.mean_smoothness});
  }
  const Index replicates = std::ssize(record.replicates);
  store.dataset(path + "rounds_done", "The rounds that each replicate has done", {replicates},
                rounds);
  store.dataset(path + "checkpoint/progress",
                "For each replicate: rounds done, the round of its stored state, the round in "
                "which it diverged (each -1 for none), samples taken, stages reported, and "
                "whether it met the stop rule",
                {replicates, kProgressColumns}, progress);
  store.dataset(path + "checkpoint/counter_names", "The columns of checkpoint/counters",
                {std::ssize(names)}, names);
  store.dataset(path + "checkpoint/counters", "Each replicate's counters at its stored state",
                {replicates, std::ssize(names)}, totals);
  store.dataset(path + "checkpoint/feedback",
                "The consensus error, the two variances, the drift, and the largest and the mean L "
                "that the schedule was told, "
                "replicate after replicate",
                {std::ssize(reports) / kFeedbackColumns, kFeedbackColumns}, reports);
}

Series stored_series(const Hdf5File& file, const std::string& path, const std::string& name) {
  const std::string dataset = path + name;
  const std::string description =
      file.has_attribute(dataset, "description") ? file.text_attribute(dataset, "description") : "";
  Series series = series_named(name);
  if (file.has_attribute(dataset, kHigher)) {
    series = own_series(name, file.number_attribute(dataset, kHigher) != 0);
    if (!describes_own(description))
      series.subject = name.starts_with(agent_twin("")) ? Subject::agents : Subject::worst;
  } else if (describes_own(description)) {
    series = own_series(name, name.ends_with("accuracy"));
  }
  series.description = description;
  return series;
}

// A row a replicate, with every column of today's format.
std::vector<std::array<std::int64_t, kProgressColumns>> read_progress(const Hdf5File& file,
                                                                      const std::string& path) {
  const std::string name = path + "checkpoint/progress";
  const Shape shape = file.shape(name);
  if (shape.size() != 2 || shape[1] < kMetStopRule) throw Hdf5Error(name + " has too few columns");
  const auto values = file.read<std::int64_t>(name);
  const Index samples = element_count(file.shape(path + "iteration"));
  std::vector<std::array<std::int64_t, kProgressColumns>> rows(shape[0]);
  for (Index r = 0; r < shape[0]; ++r) {
    auto& row = rows[r];
    std::copy_n(&values[r * shape[1]], std::min<Index>(shape[1], kProgressColumns), row.begin());
    if (row[kRound] < 0 || row[kRound] > limits::kIterations || row[kSamples] < 0 ||
        row[kSamples] > samples || row[kReports] < 0)
      throw Hdf5Error(name + " is out of range");
  }
  return rows;
}

void read_totals(const Hdf5File& file, const std::string& path, RunRecord& record) {
  const std::vector<std::string> format_1{"link_bits",  "broadcast_bits", "feedback_bits",
                                          "wire_bytes", "wire_messages",  "control_bytes"};
  const std::string listing = path + "checkpoint/counter_names";
  const std::vector<std::string> names = file.has(listing) ? file.read_texts(listing) : format_1;
  const auto totals = file.read<std::uint64_t>(path + "checkpoint/counters", {0, 0},
                                               {std::ssize(record.replicates), std::ssize(names)});
  auto total = totals.begin();
  for (Replicate& replicate : record.replicates) {
    replicate.totals.resize(record.series.counters.size());
    for (const std::string& name : names) {
      const std::optional<Index> place = place_of(record.series.counters, name);
      if (!place) throw Hdf5Error(path + name + " is missing");
      replicate.totals[*place] = *total++;
    }
  }
}

}  // namespace

void write_record(Store& store, const RunName& name, const RunSpec& spec, const RunRecord& record,
                  int ranks) {
  const std::string run = name.path();
  store.attribute(run, "status", name_of(record.status(spec)));
  store.attribute(run, "config", spec.config());
  store.attribute(run, "case", name.case_name);
  store.attribute(run, "ranks", std::int64_t{ranks});
  store.attribute(run, "seconds_setup", record.seconds_setup);
  store.attribute(run, "seconds_rounds", record.seconds_rounds);
  if (record.first_divergence() != Replicate::kNever)
    store.attribute(run, "diverged_round", record.first_divergence());
  const std::string path = run + "/";
  store.dataset(path + "iteration", series_named("iteration").description,
                {std::ssize(record.sample_rounds)}, record.sample_rounds);
  write_series(store, path, record, record.series.measures, &Replicate::measures);
  write_series(store, path, record, record.series.counters, &Replicate::counters);
  write_checkpoint(store, path, record);
}

// A series is any dataset of the run's own that is replicates by samples.
SeriesList find_series(const Hdf5File& file, const std::string& run_path) {
  const std::string path = run_path + "/";
  const Shape shape{std::ssize(read_progress(file, path)),
                    element_count(file.shape(path + "iteration"))};
  SeriesList found;
  for (const std::string& name : file.datasets_in(run_path)) {
    if (file.shape(path + name) != shape) continue;
    const Element element = file.element(path + name);
    const Series series = stored_series(file, path, name);
    if (element == Element::real) found.measures.push_back(series);
    if (element == Element::counter) found.counters.push_back(series);
  }
  return found;
}

Status stored_status(const Hdf5File& file, const std::string& run_path) {
  if (!file.has(run_path)) return Status::fresh;
  const std::string name = file.text_attribute(run_path, "status");
  for (const Status status : {Status::finished, Status::diverged}) {
    if (name == name_of(status)) return status;
  }
  return Status::interrupted;
}

std::vector<Index> samples_taken(const Hdf5File& file, const std::string& run_path) {
  std::vector<Index> counts;
  for (const auto& row : read_progress(file, run_path + "/")) counts.push_back(row[kSamples]);
  return counts;
}

RunRecord read_record(const Hdf5File& file, const std::string& run_path) {
  const std::string path = run_path + "/";
  RunRecord record{.series = find_series(file, run_path),
                   .sample_rounds = file.read<std::int64_t>(path + "iteration"),
                   .seconds_setup = file.number_attribute(path, "seconds_setup"),
                   .seconds_rounds = file.number_attribute(path, "seconds_rounds")};
  const auto reports = file.read<double>(path + "checkpoint/feedback");
  const Shape shape = file.shape(path + "checkpoint/feedback");
  const Index columns = shape.size() == 2 && shape[1] == 4 ? 4 : kFeedbackColumns;
  auto report = reports.begin();
  for (const auto& row : read_progress(file, path)) {
    Replicate& replicate = record.replicates.emplace_back(
        Replicate{row[kRound], row[kSaved], row[kDiverged], row[kMetStopRule] != 0, row[kSamples]});
    if (row[kReports] > (reports.end() - report) / columns)
      throw Hdf5Error(path + "checkpoint/feedback is too short");
    for (Index k = 0; k < row[kReports]; ++k, report += columns) {
      std::array<double, kFeedbackColumns> told{};
      std::copy_n(report, columns, told.begin());
      replicate.feedback.push_back({told[0], told[1], told[2], told[3], told[4], told[5]});
    }
  }
  read_totals(file, path, record);
  read_series(file, path, record, record.series.measures, &Replicate::measures);
  read_series(file, path, record, record.series.counters, &Replicate::counters);
  return record;
}

}  // namespace qdgd
