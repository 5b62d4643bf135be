#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "config/run_settings.hpp"
#include "results/run_record.hpp"
#include "results/snapshot.hpp"
#include "results/stored_study.hpp"

namespace qdgd {

// A results file, opened once: a job replaces it by a rename, which leaves this one as it was.
struct ResultsFile {
  std::string path;
  bool running = false;                  // a job was writing to it
  std::shared_ptr<const Hdf5File> data;  // null if that job has not saved it yet
  Fingerprints inputs;
  std::shared_ptr<const Snapshot> snapshot;  // if the results are to be kept; `data` is its outline

  [[noreturn]] void reject(const Hdf5Error& error) const;
};

// For each replicate, the values at the samples that it has taken.
using ByReplicate = std::vector<std::vector<double>>;

// A run that has begun. Its series are read when they are asked for.
class StoredRun {
 public:
  StoredRun(std::shared_ptr<const ResultsFile> file, RunName name, std::string config);

  const ResultsFile& file() const { return *file_; }
  const RunName& name() const { return name_; }
  const std::string& config() const { return config_; }
  Status status() const { return status_; }
  double diverged_round() const { return diverged_round_; }

  // The study's swept keys, and then the case's own.
  std::vector<Assignment> assignments() const { return assignments_in(name_.swept + name_.tuned); }
  const RunSettings& settings() const;
  // Of "case", "file", a swept key, or any other key of the run's configuration.
  std::optional<std::string> value_of(const std::string& key) const;

  bool has(const std::string& dataset) const;
  // Refuses a series or a cost that the run lacks.
  ByReplicate series(const std::string& name) const;
  ByReplicate spent(Cost cost) const;

  // Calls work(the file, the run's path), and turns a failure to read into a message.
  template <class Work>
  auto read(Work work) const {
    try {
      return work(*file_->data, name_.path());
    } catch (const Hdf5Error& error) {
      file_->reject(error);
    }
  }

 private:
  std::string described() const;

  std::shared_ptr<const ResultsFile> file_;
  RunName name_;
  std::string config_;
  Status status_ = Status::fresh;
  double diverged_round_ = INFINITY;
  std::vector<Index> taken_;  // samples, by replicate
  mutable std::optional<RunSettings> settings_;
};

}  // namespace qdgd
