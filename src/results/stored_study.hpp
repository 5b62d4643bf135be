#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/pack.hpp"
#include "config/study.hpp"
#include "hdf5/file.hpp"
#include "input/bytes/embedded.hpp"
#include "input/sources.hpp"

namespace qdgd {

constexpr std::int64_t kFormatVersion = 3;

// The group /study: every run that is planned, begun or not, with all its keys filled in.
struct StoredStudy {
  std::vector<RunName> names;
  std::vector<std::string> configs;
  Fingerprints inputs;
  std::string folder;  // where the results file was

  QDGD_PACK(names, configs, inputs, folder)
};

// Of a new file. Under Slurm it also names the job, for `was_written_by_this_job`.
void write_root(Store& store, const std::string& config, const std::vector<std::string>& overrides);
// Of any file that this release writes to.
void write_versions(Store& store);
void write_study(Store& store, const StoredStudy& study);

// These refuse a file that is not results of a format that this release reads.
void require_hdf5(const std::string& path);
void require_results(const Hdf5File& file, const std::string& path);
std::unique_ptr<Hdf5File> open_results(const std::string& path);
StoredStudy read_study(const Hdf5File& file);
// One of the file's configurations, in the keys and kinds that mean the same today.
std::string upgraded(const Hdf5File& file, const std::string& config, const Registry& registry);
// The names of the runs that have begun, in the study's order.
std::vector<std::string> begun_runs(const Hdf5File& file);

// For results that are to be carried on.
void warn_of_other_arithmetic(const Hdf5File& file, const std::string& path);
// Whether these are results that this Slurm job began, before it was requeued.
bool was_written_by_this_job(const std::string& path);

// Turns a failure to read results into a message for the user.
[[noreturn]] void reject_damaged(const std::string& path, const Hdf5Error& error);

// The group /study/embedded: the bytes of each input that was given in memory.
// Those of the inputs that this thread can open. Any others are stored already.
void write_embedded(Store& store, const Fingerprints& inputs);
// Throws an Hdf5Error if one is missing or has changed.
void read_embedded(const Hdf5File& file, const Fingerprints& inputs, EmbeddedFiles& into);

}  // namespace qdgd
