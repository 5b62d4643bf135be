#pragma once

#include <memory>

#include "base/built_in.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

constexpr const char* kDefaultSchedule = "auto";
constexpr const char* kConstantSchedule = "constant";  // whose stepsizes `tune` searches

std::unique_ptr<Schedule> make_balanced(Parameters& parameters);  // `auto` falls back on it

// Today's name for the schedule that a results file of format 1 calls `kind`.
std::string schedule_of_format_1(const std::string& kind, const ScheduleTraits& traits);

// The keys `alpha` and `epsilon`, as a stage without end.
Stage read_stepsizes(Parameters& parameters);

void add_built_in(Kinds<Schedule>& kinds);

}  // namespace qdgd
