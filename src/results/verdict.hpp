// What went wrong with a run that has ended.
#pragma once

#include <cmath>

#include "config/compatibility.hpp"
#include "qdgd/registry.hpp"
#include "results/run_record.hpp"

namespace qdgd {

// What is known of a run beside its series and its keys.
struct RunFacts {
  double smoothness = NAN;  // L, if it is known
  QuantizerTraits quantizer;
  WeightFacts weights;
};

// Whether it diverged, ended above its start, or hardly moved.
bool went_wrong(const RunRecord& record);
// As in "blew up: its error ends at ... Likely cause: ..."; "" unless it went wrong.
std::string verdict_on(const RunRecord& record, const RunSpec& spec, const RunFacts& facts);
// The attribute `verdict` or, in a file of format 1, what the series allow.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path,
                           const Registry& registry);

// Why it went wrong: each cause with the key to change, the likeliest first.
std::vector<std::string> likely_causes(const RunRecord& record, const RunSpec& spec,
                                       const RunFacts& facts, bool stalled);

}  // namespace qdgd
