// What went wrong with a run that has ended, and the likely cause.
#pragma once

#include <cmath>

#include "results/run_record.hpp"

namespace qdgd {

// What is known of a run beside its series and its configuration. NaN is unknown.
struct Clues {
  double smoothness = NAN;  // L
  double variance = NAN;    // w, for a quantizer with E|Q(x) - x|^2 <= w |x|^2; otherwise 0
};

// Whether it diverged, ended above its start, or hardly moved.
bool went_wrong(const RunRecord& record);
// As in "blew up: its error ends at ... Likely cause: ..."; "" unless it went wrong.
std::string verdict_on(const RunRecord& record, const std::string& config, const Clues& clues);
// The attribute `verdict` or, in a file that lacks it, what the series allow.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path);

}  // namespace qdgd
