#pragma once

#include <string>

#include "hdf5/edit.hpp"
#include "network/network.hpp"
#include "problem/data_plan.hpp"

namespace qdgd {

// The group `instance` of a run: its graph, weights and data, in agent order.
void write_instance(Store& store, const std::string& run_path, const Network& network,
                    const DataPlan& data);

// What ties a run's agents and coordinates to the user's names, as far as there are any.
void write_names(Store& store, const std::string& run_path, const Nodes& nodes,
                 const TableNames& names);

void write_sets(Store& store, const std::string& run_path, const AgentSets& sets,
                const Membership& membership);

}  // namespace qdgd
