// What the methods for unreliable and directed networks advise. See stepsize_rules.hpp for modes.
#pragma once

#include "qdgd/schedule.hpp"

namespace qdgd {

// `given` has the user's `penalty` and `local_steps`, where they were set.
Advice advise_admm(const ScheduleContext& context, std::map<std::string, double> given);
Advice advise_push_diging(const ScheduleContext& context);
// It is biased, so the advice is only where to start.
Advice advise_push_sum(const ScheduleContext& context);

}  // namespace qdgd
