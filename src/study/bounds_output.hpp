#pragma once

#include "results/run_record.hpp"
#include "theory/theory.hpp"

namespace qdgd {

// Stores the bounds whose hypotheses hold at every round of the run, and says why any does not.
// Until the run is `settled` for now, earlier ones are only removed.
void write_bounds(Store& store, const RunName& name, const RunSpec& spec,
                  const Constants& constants, const ScheduleContext& context,
                  const RunRecord& record, bool settled);

}  // namespace qdgd
