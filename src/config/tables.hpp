// Gives each table's keys their meaning.
#pragma once

#include "config/run_spec.hpp"
#include "config/section.hpp"
#include "problem/problem_spec.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

using Tables = std::map<std::string, Section>;  // a run's keys, for each of `table_names`

// Reads what each table's kind takes, with paths relative to the folder of `file`. Keys that were
// left unread and keys that were missing are for the caller to find in the tables.
RunSpec read_tables(Tables& tables, const std::string& file, const Registry& registry);

// For each table and key, the kinds that take it.
using Vocabulary = std::map<std::string, std::map<std::string, std::vector<std::string>>>;
Vocabulary learn_vocabulary(const Registry& registry);

// The table [problem], beside the objective's own keys.
ProblemSpec read_problem_spec(Section& section, const Objective& objective);

}  // namespace qdgd
