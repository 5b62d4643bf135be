// What went wrong with a run.
#pragma once

#include <cmath>

#include "config/compatibility.hpp"
#include "qdgd/registry.hpp"
#include "results/run_record.hpp"
#include "results/trend.hpp"

namespace qdgd {

// What is known of a run beside its series and its keys.
struct RunFacts {
  double smoothness = NAN;  // L, if it is known
  QuantizerTraits quantizer;
  WeightFacts weights;
};

// Whether it diverged, ended above its start, hardly moved, collapsed, or left its agents apart.
bool went_wrong(const RunRecord& record);
// As in "blew up: its error ends at ... Likely cause: ..."; "" unless it went wrong.
std::string verdict_on(const RunRecord& record, const RunSpec& spec, const RunFacts& facts);
// The same of what a run that has not ended shows already.
std::string verdict_on(const Symptoms& symptoms, const RunRecord& record, const RunSpec& spec,
                       const RunFacts& facts);
// The attribute `verdict` or, if an earlier release found none, what the series allow.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path,
                           const Registry& registry);

// What a cause has to explain.
enum class Effect { growth, spread, stall, gap };
// Why it went wrong: each cause with the key to change, the likeliest first.
std::vector<std::string> likely_causes(const RunRecord& record, const RunSpec& spec,
                                       const RunFacts& facts, Effect effect);

}  // namespace qdgd
