// What the built-in methods advise. On a quadratic cost a method falls apart into modes, one for
// each eigenvalue d of I - W and each curvature h. Three things then bound the stepsizes:
//   the fastest modes must not flip sign and grow;
//   the slowest mode of the network should keep up with the mean, which gains mu alpha a round;
//   the quantizer's noise must come back through the modes weaker than it went in.
#pragma once

#include <optional>

#include "qdgd/schedule.hpp"

namespace qdgd {

// `memory` is the user's, if it was set.
Advice advise_lead(const ScheduleContext& context, std::optional<double> memory);
Advice advise_extra(const ScheduleContext& context);
Advice advise_diging(const ScheduleContext& context);
Advice advise_beer(const ScheduleContext& context);

// These are biased, so the advice is only where to start. `pace` is as in Advice.
Advice advise_dgd(const ScheduleContext& context);
Advice advise_dsgd(const ScheduleContext& context, double pace);
Advice advise_choco(const ScheduleContext& context, double pace);

}  // namespace qdgd
