// Gives each table's keys their meaning.
#pragma once

#include "config/run_spec.hpp"
#include "config/section.hpp"
#include "problem/problem_spec.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

using Tables = std::map<std::string, Section>;  // a run's keys, by the table's name

// Reads what each table's kind takes, with paths relative to the folder of `file`. Keys that were
// left unread and keys that were missing are for the caller to find in the tables.
RunSpec read_tables(Tables& tables, const std::string& file, const Registry& registry);

// For each table and key, the kinds that take it. Every set of agents has the keys of kAnySet.
constexpr const char* kAnySet = "agents.NAME";
using Vocabulary = std::map<std::string, std::map<std::string, std::vector<std::string>>>;
Vocabulary learn_vocabulary(const Registry& registry);

// A key that applies only where another of its table has certain values, such as the example.
struct Dependence {
  std::string_view table;
  const char* key;
  const char* selector;
  const char* example;
};
constexpr std::array<Dependence, 5> kDependences{{{"network", "clip", "mixing", "clipped"},
                                                  {"network", "trim", "mixing", "trimmed"},
                                                  {"algorithm", "beta2", "optimizer", "adam"},
                                                  {"algorithm", "eps", "optimizer", "adam"},
                                                  {kAnySet, "scale", "attack", "flip"}}};

// The table [problem], beside the objective's own keys.
ProblemSpec read_problem_spec(Section& section, const Objective& objective);
AgentSet read_agent_set(Section& section, std::int64_t iterations);

}  // namespace qdgd
