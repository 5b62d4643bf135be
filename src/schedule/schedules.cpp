#include "schedule/schedules.hpp"

namespace qdgd {

void add_built_in(Kinds<Schedule>& kinds) {
  QDGD_ADD_KIND(kinds, Schedule, constant);
  QDGD_ADD_KIND(kinds, Schedule, horizon);
  QDGD_ADD_KIND(kinds, Schedule, polynomial);
  QDGD_ADD_KIND(kinds, Schedule, steps);
  QDGD_ADD_KIND(kinds, Schedule, cosine);
  QDGD_ADD_KIND(kinds, Schedule, staged);
  QDGD_ADD_KIND(kinds, Schedule, balanced);
  QDGD_ADD_KIND(kinds, Schedule, auto);
}

Stage read_stepsizes(Parameters& parameters) {
  return {.alpha = parameters.real("alpha", Range::at_least(0)),
          .epsilon = parameters.real("epsilon", Range::positive(), 1)};
}

}  // namespace qdgd
