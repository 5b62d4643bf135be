#pragma once

#include "instance/instance.hpp"
#include "theory/theory.hpp"

// What a schedule and the theory are told of a run.
namespace qdgd {

// Every rank calls these together.
ScheduleContext schedule_context(const RunSpec& spec, Instance& instance);
// The run, with the values that its algorithm advises for its open keys.
RunSpec with_advised_keys(Team& team, RunSpec spec, const ScheduleContext& context);
Constants theory_constants(Team& team, const RunSpec& spec, Instance& instance);

// Why the paper's theory does not cover the run, whatever its stepsizes; "" if it does.
std::string outside_theory(const RunSpec& spec);

}  // namespace qdgd
