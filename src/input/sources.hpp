#pragma once

#include <map>
#include <string>

#include "input/tables/table.hpp"
#include "network/network.hpp"
#include "problem/data_plan.hpp"

namespace qdgd {

// Each input file's path and fingerprint.
using Fingerprints = std::map<std::string, std::string>;

// A run's graph and data, read or generated, on one process. Each file's fingerprint is recorded,
// or compared with the one recorded.
Network build_network(const NetworkSpec& spec, std::uint64_t seed, Fingerprints& inputs);
DataPlan plan_data(const ProblemSpec& spec, std::uint64_t seed, Index agents, Fingerprints& inputs,
                   const Nodes& nodes = {});
// A table of any format as dense rows without targets, whose `names` are those of a row's numbers.
// A single column is one row. `key` is where the file was named, and starts any message.
Table read_rows(const std::string& path, const std::string& key, Fingerprints& inputs);

}  // namespace qdgd
