#include "analysis/selection.hpp"

#include <algorithm>
#include <filesystem>
#include <thread>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/stopwatch.hpp"
#include "base/strings.hpp"
#include "results/results_writer.hpp"
#include "results/run_record.hpp"

namespace qdgd {
namespace {

constexpr double kPatienceSeconds = 4;  // for the first checkpoint of a job

struct FileRuns {
  bool running = false;
  std::size_t planned = 0;
  std::vector<StoredRun> begun;
};

FileRuns runs_in(const std::shared_ptr<const ResultsFile>& file) {
  FileRuns found{.running = file->running};
  if (!file->data) return found;
  try {
    const StoredStudy study = read_study(*file->data);
    found.planned = study.names.size();
    for (std::size_t run = 0; run < study.names.size(); ++run) {
      if (file->data->has(study.names[run].path()))
        found.begun.emplace_back(file, study.names[run], study.configs[run]);
    }
  } catch (const Hdf5Error& error) {
    file->reject(error);
  }
  return found;
}

std::shared_ptr<const ResultsFile> with_inputs(ResultsFile file) {
  try {
    if (file.data) file.inputs = read_study(*file.data).inputs;
  } catch (const Hdf5Error& error) {
    file.reject(error);
  }
  return std::make_shared<ResultsFile>(std::move(file));
}

// The lock is looked at first: a job that ends meanwhile then leaves runs that say so themselves.
std::shared_ptr<const ResultsFile> open_when_begun(const std::string& path,
                                                   const Stopwatch& waited) {
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
    const bool running = is_being_written(path);
    const bool is_saved = !running || std::filesystem::exists(path);
    auto file = with_inputs({path, running, is_saved ? open_results(path) : nullptr});
    if (!running || waited.seconds() >= kPatienceSeconds || !runs_in(file).begun.empty())
      return file;
  }
}

void warn_if_unended(const std::string& path, const FileRuns& found) {
  const std::size_t ended = std::ranges::count_if(
      found.begun, [](const StoredRun& run) { return has_ended(run.status()); });
  if (found.running && found.begun.empty()) {
    warn("{} is running, and has saved no sample yet", path);
  } else if (found.running) {
    warn("{} is running; at its last checkpoint {} of its {} runs had ended", path, ended,
         found.planned);
  } else if (ended < found.planned) {
    warn("{}: {} of its {} runs have not ended; `qdgd resume` carries them on", path,
         found.planned - ended, found.planned);
  }
}

void add_once(std::vector<std::string>& texts, const std::string& text) {
  if (!contains(texts, text)) texts.push_back(text);
}

// Kinds are read in any case of letters. Names of cases and files are not.
bool matches(const StoredRun& run, const Assignment& wanted) {
  const std::optional<std::string> value = run.value_of(wanted.key);
  if (!value || wanted.key == "case" || wanted.key == "file") return value == wanted.value;
  return same_value(lower(*value), lower(wanted.value));
}

[[noreturn]] void reject_value(const std::vector<StoredRun>& runs, const Assignment& wanted) {
  constexpr std::size_t kMostListed = 12;
  std::vector<std::string> values;
  for (const StoredRun& run : runs) {
    const std::optional<std::string> value = run.value_of(wanted.key);
    if (value && values.size() < kMostListed) add_once(values, excerpt(*value));
  }
  fail("--where {}: no run that has begun has the value {}; use one of {}{}", wanted.key,
       excerpt(wanted.value), join(values, ", "), values.size() == kMostListed ? ", ..." : "");
}

void keep_where(std::vector<StoredRun>& runs, const std::vector<Assignment>& where) {
  for (const Assignment& wanted : where) {
    require_key(runs, "--where", wanted.key);
    if (std::ranges::none_of(runs, [&](const StoredRun& run) { return matches(run, wanted); }))
      reject_value(runs, wanted);
  }
  for (const Assignment& wanted : where) {
    std::erase_if(runs, [&](const StoredRun& run) {
      return std::ranges::none_of(where, [&](const Assignment& other) {
        return other.key == wanted.key && matches(run, other);
      });
    });
  }
  if (runs.empty()) fail("no run meets every --where at once; leave one of them out");
}

}  // namespace

std::shared_ptr<const ResultsFile> open_for_analysis(const std::string& path) {
  const std::shared_ptr<const ResultsFile> begun = open_when_begun(path, Stopwatch());
  return open_for_analysis(path, begun->running,
                           begun->data ? std::make_shared<Snapshot>(path) : nullptr);
}

std::shared_ptr<const ResultsFile> open_for_analysis(const std::string& name, bool running,
                                                     std::shared_ptr<const Snapshot> snapshot) {
  const std::shared_ptr<const Hdf5File> outline(snapshot,
                                                snapshot ? &snapshot->outline() : nullptr);
  return with_inputs({name, running, outline, {}, std::move(snapshot)});
}

std::vector<StoredRun> select_runs(const Selection& selection) {
  std::vector<StoredRun> runs;
  bool running = false;
  const Stopwatch waited;
  for (std::size_t k = 0; k < selection.files.size(); ++k) {
    const std::string& path = selection.files[k];
    FileRuns found =
        runs_in(k < selection.opened.size() ? selection.opened[k] : open_when_begun(path, waited));
    warn_if_unended(path, found);
    running = running || found.running;
    std::move(found.begun.begin(), found.begun.end(), std::back_inserter(runs));
  }
  if (runs.empty() && !running)
    fail("no run has begun in {}; carry it on with `qdgd resume`", join(selection.files, ", "));
  if (!runs.empty()) keep_where(runs, selection.where);
  return runs;
}

std::vector<std::string> swept_keys(const std::vector<StoredRun>& runs) {
  std::vector<std::string> keys;
  for (const StoredRun& run : runs) {
    for (const Assignment& swept : run.assignments()) add_once(keys, swept.key);
  }
  return keys;
}

void require_key(const std::vector<StoredRun>& runs, const std::string& flag,
                 const std::string& key, std::vector<std::string> offered) {
  if (std::ranges::any_of(runs,
                          [&](const StoredRun& run) { return run.value_of(key).has_value(); }))
    return;
  for (const std::string& swept : swept_keys(runs)) offered.push_back(swept);
  offered.emplace_back("case");
  std::vector<std::string> known = offered;
  for (const auto& setting : runs.front().settings()) known.push_back(setting.first);
  const auto in_table = std::ranges::find_if(
      known, [&](const std::string& other) { return other.ends_with("." + key); });
  const std::string near = in_table != known.end() ? *in_table : nearest(key, known);
  fail("{} {}: no run has that key; {}", flag, excerpt(key),
       near.empty()
           ? fmt::format("use {}, or another key of the configuration", join(offered, ", "))
           : fmt::format("did you mean {}?", near));
}

Series chosen_measure(const std::vector<StoredRun>& runs, const std::string& name) {
  if (runs.empty()) return series_named(name.empty() ? "error" : name);
  std::vector<Series> shared = runs.front().read(find_series).measures;
  if (!name.empty()) {
    const Series* found = find_in(shared, name);
    return found != nullptr ? *found : series_named(name);
  }
  for (const StoredRun& run : runs)
    std::erase_if(shared, [&](const Series& measure) { return !run.has(measure.name); });
  return leading_measure(shared);
}

}  // namespace qdgd
