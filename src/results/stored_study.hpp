#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/study.hpp"
#include "hdf5/file.hpp"
#include "input/sources.hpp"

namespace qdgd {

constexpr std::int64_t kFormatVersion = 1;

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

void write_root(Store& store, const std::string& config, const std::vector<std::string>& overrides);
void write_study(Store& store, const StoredStudy& study);

// Refuses a file that is not results of a format that this release reads.
std::unique_ptr<Hdf5File> open_results(const std::string& path);
StoredStudy read_study(const Hdf5File& file);

// Turns a failure to read results into a message for the user.
[[noreturn]] void reject_damaged(const std::string& path, const Hdf5Error& error);

}  // namespace qdgd
