#include "qdgd/registry.hpp"

#include "algorithm/algorithms.hpp"
#include "compress/quantizers.hpp"
#include "problem/objectives.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {

Registry::Registry() {
  add_built_in(objectives);
  add_built_in(quantizers);
  add_built_in(schedules);
  add_built_in(algorithms);
}

}  // namespace qdgd
