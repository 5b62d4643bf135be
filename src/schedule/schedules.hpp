#pragma once

#include <memory>

#include "qdgd/registry.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

std::unique_ptr<Schedule> make_constant(Parameters& parameters);
std::unique_ptr<Schedule> make_horizon(Parameters& parameters);
std::unique_ptr<Schedule> make_polynomial(Parameters& parameters);
std::unique_ptr<Schedule> make_staged(Parameters& parameters);
std::unique_ptr<Schedule> make_balanced(Parameters& parameters);
std::unique_ptr<Schedule> make_auto(Parameters& parameters);

// The keys `alpha` and `epsilon`, as a stage without end.
Stage read_stepsizes(Parameters& parameters);

void add_built_in(Kinds<Schedule>& kinds);

}  // namespace qdgd
