#include "schedule/schedules.hpp"

namespace qdgd {

void add_built_in(Kinds<Schedule>& kinds) {
  kinds.add("constant", make_constant);
  kinds.add("horizon", make_horizon);
  kinds.add("polynomial", make_polynomial);
  kinds.add("staged", make_staged);
  kinds.add("balanced", make_balanced);
  kinds.add("auto", make_auto);
}

Stage read_stepsizes(Parameters& parameters) {
  return {.alpha = parameters.real("alpha", Range::at_least(0)),
          .epsilon = parameters.real("epsilon", Range::positive(), 1)};
}

}  // namespace qdgd
