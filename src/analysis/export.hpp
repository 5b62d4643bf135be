#pragma once

#include <functional>

#include "analysis/data_frame.hpp"
#include "analysis/selection.hpp"

namespace qdgd {

// One value for all rows, a measure with NaN where there is none, or a count.
using SampleColumn = std::variant<Cell, std::vector<double>, std::vector<std::uint64_t>>;

// A table with a row a sample: the run's name, each swept key, the replicate, the round, every
// series and, if there are several, the file. It is read a run at a time.
class SampleTable {
 public:
  explicit SampleTable(const std::vector<StoredRun>& runs);

  std::vector<std::string> header() const;
  struct Part {
    std::size_t rows = 0;
    std::vector<SampleColumn> columns;
  };
  Part rows_of(const StoredRun& run) const;

 private:
  std::vector<std::string> keys_;
  std::vector<std::string> series_;
  bool names_files_;
};

// That table as CSV. `write` gets it a piece at a time.
void export_samples(const std::vector<StoredRun>& runs,
                    const std::function<void(const std::string&)>& write);

}  // namespace qdgd
