#pragma once

#include <functional>

#include "analysis/selection.hpp"

namespace qdgd {

// CSV with a row a sample: the run's name, each swept key, the replicate, the round, every series
// and, if there are several, the file. `write` gets it a piece at a time.
void export_samples(const std::vector<StoredRun>& runs,
                    const std::function<void(const std::string&)>& write);

}  // namespace qdgd
