#pragma once

#include <functional>
#include <memory>

#include "results/results_writer.hpp"
#include "results/stored_study.hpp"
#include "study/study_runner.hpp"

namespace qdgd {

// A study, and what is left to do of it.
struct Assignment {
  enum Standing : char { kFresh, kBegun, kFinished, kEndedDiverged };

  Study study;
  std::vector<char> standings;  // by run
  Fingerprints inputs;

  // On rank 0.
  std::unique_ptr<ResultsWriter> writer;
  std::unique_ptr<Hdf5File> earlier;           // also on the other leaders, where they can read it
  std::function<void(Store&)> write_preamble;  // once every run is known to be valid
};

// Validates the runs that are left, shares them among the groups, and runs them.
int work_through(Team& world, Assignment& assignment, const StudyOptions& options);

// The folder that holds a file, with its links resolved.
std::string folder_of(const std::string& path);

}  // namespace qdgd
