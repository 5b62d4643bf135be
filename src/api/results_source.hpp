#pragma once

#include "qdgd/results.hpp"
#include "results/snapshot.hpp"

namespace qdgd {

// What stands behind the public Results.
struct ResultsSource {
  std::string name;                          // the path, or words for messages
  std::shared_ptr<const Snapshot> snapshot;  // a path's is null until it is read

  static Results in_memory(const Hdf5File::Image& image);
  static const ResultsSource& of(const Results& results) { return *results.source_; }
};

}  // namespace qdgd
