#pragma once

#include "hdf5/file.hpp"
#include "qdgd/results.hpp"

namespace qdgd {

// What stands behind the public Results.
struct ResultsSource {
  std::string name;  // the path, or words for messages
  std::unique_ptr<Hdf5File> file;

  static Results in_memory(const Hdf5File::Image& image);
};

}  // namespace qdgd
