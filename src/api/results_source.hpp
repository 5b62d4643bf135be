#pragma once

#include "hdf5/file.hpp"
#include "qdgd/results.hpp"

namespace qdgd {

// What stands behind the public Results.
struct ResultsSource {
  std::string name;                      // the path, or words for messages
  std::shared_ptr<const Hdf5File> file;  // a path's is null until it is read

  static Results in_memory(const Hdf5File::Image& image);
  static const ResultsSource& of(const Results& results) { return *results.source_; }
};

}  // namespace qdgd
