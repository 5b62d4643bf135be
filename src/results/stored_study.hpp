#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/study.hpp"
#include "hdf5/file.hpp"
#include "input/sources.hpp"

namespace qdgd {

constexpr std::int64_t kFormatVersion = 2;

// The group /study: every run that is planned, begun or not, with all its keys filled in.
struct StoredStudy {
  std::vector<RunName> names;
  std::vector<std::string> configs;
  Fingerprints inputs;
  std::string folder;  // where the results file was

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& names& configs& inputs& folder;
  }
};

// Of a new file. Under Slurm it also names the job, for `was_written_by_this_job`.
void write_root(Store& store, const std::string& config, const std::vector<std::string>& overrides);
// Of any file that this release writes to.
void write_versions(Store& store);
void write_study(Store& store, const StoredStudy& study);

// Refuses a file that is not results of a format that this release reads.
std::unique_ptr<Hdf5File> open_results(const std::string& path);
StoredStudy read_study(const Hdf5File& file);
// One of the file's stored configurations, as this build reads it. `path` is for messages.
RunSpec read_stored_run(const Hdf5File& file, const std::string& config, const std::string& path,
                        const Registry& registry);
// The names of the runs that have begun, in the study's order.
std::vector<std::string> begun_runs(const Hdf5File& file);

// Whether these are results that this Slurm job began, before it was requeued.
bool was_written_by_this_job(const std::string& path);

// Turns a failure to read results into a message for the user.
[[noreturn]] void reject_damaged(const std::string& path, const Hdf5Error& error);

}  // namespace qdgd
