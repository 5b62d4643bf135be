// Why a run went wrong.
#pragma once

#include <cmath>

#include "config/compatibility.hpp"
#include "results/run_record.hpp"

namespace qdgd {

// What is known of a run beside its series and its keys.
struct RunFacts {
  double smoothness = NAN;  // L, if it is known
  QuantizerTraits quantizer;
  WeightFacts weights;
};

// Each with the key to change, the likeliest first.
std::vector<std::string> likely_causes(const RunRecord& record, const RunSpec& spec,
                                       const RunFacts& facts, bool stalled);

}  // namespace qdgd
