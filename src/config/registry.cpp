#include "qdgd/registry.hpp"

#include "algorithm/algorithms.hpp"
#include "base/findings.hpp"
#include "compress/quantizers.hpp"
#include "problem/objectives.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

template <class Base>
void fill(Kinds<Base>& kinds) {
  add_built_in(kinds);
  for (const std::string& name : kinds.names())
    kinds.add(name, KnownFactory<Base>{kinds.at(name), {.is_built_in = true}});
}

}  // namespace

Registry::Registry() {
  fill(objectives);
  fill(quantizers);
  fill(schedules);
  fill(algorithms);
}

}  // namespace qdgd
