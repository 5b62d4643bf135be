// What went wrong with a run that has ended.
#pragma once

#include "qdgd/registry.hpp"
#include "results/causes.hpp"

namespace qdgd {

// Whether it diverged, ended above its start, or hardly moved.
bool went_wrong(const RunRecord& record);
// As in "blew up: its error ends at ... Likely cause: ..."; "" unless it went wrong.
std::string verdict_on(const RunRecord& record, const RunSpec& spec, const RunFacts& facts);
// The attribute `verdict` or, in a file of format 1, what the series allow.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path,
                           const Registry& registry);

}  // namespace qdgd
