#pragma once

#include "analysis/stored_run.hpp"

namespace qdgd {

// Which stored runs to look at.
struct Selection {
  std::vector<std::string> files;
  // A run must have each of these keys, with any one of the values that are given for it.
  std::vector<Assignment> where;
  // Those of the files that are open already, or are in memory, by their places in `files`.
  std::vector<std::shared_ptr<const ResultsFile>> opened;
};

// A snapshot. A job that has saved no sample yet is waited for, a few seconds at most.
std::shared_ptr<const ResultsFile> open_for_analysis(const std::string& path);
// `snapshot` is null for a job that has saved nothing yet.
std::shared_ptr<const ResultsFile> open_for_analysis(const std::string& name, bool running,
                                                     std::shared_ptr<const Snapshot> snapshot);

// The chosen runs that have begun, file after file, in each study's order. It warns of studies that
// have not ended, and waits a moment for a job's first samples. There are none only if the jobs are
// still without any.
std::vector<StoredRun> select_runs(const Selection& selection);

// Every key that one of the runs sweeps, in order of appearance.
std::vector<std::string> swept_keys(const std::vector<StoredRun>& runs);
// Refuses a key for which no run has a value. `flag` is where the user gave it, and takes the
// words `offered` too.
void require_key(const std::vector<StoredRun>& runs, const std::string& flag,
                 const std::string& key, std::vector<std::string> offered = {});

// The measure that a user named, in the runs' own spelling; for "", the leading one among those
// that every run has.
Series chosen_measure(const std::vector<StoredRun>& runs, const std::string& name);

}  // namespace qdgd
