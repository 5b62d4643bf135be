#pragma once

#include <optional>

#include "config/run_spec.hpp"
#include "input/sources.hpp"
#include "network/placement.hpp"
#include "network/shard.hpp"
#include "parallel/team.hpp"

namespace qdgd {

// Of the whole instance, on every rank.
struct Totals {
  Index agents = 0;
  Index directed_links = 0;
  Index largest_degree = 0;
  Index rows = 0;
  DataShape shape;
  Index dimension = 0;
  PlacementSummary placement;
  std::array<Index, kHeldSets> held_rows{};
  double graph_loss = 0;  // the mean over the links, under faults.loss = "graph"
};

// A rank's part of a run's graph and data.
struct Share {
  Totals totals;
  Shard shard;
  Dataset data;
  std::array<Dataset, kHeldSets> held;
  std::vector<std::string> findings;  // on the leader: what the rehearsal found in the objective
  std::optional<Network> network;     // whole, on the leader
  TableNames names;                   // on the leader
  std::optional<DataPlan> plan;       // on the leader, under `output.instance`
};

// The leader reads or generates the graph and any table, and gives each rank its share. It holds a
// whole table only while it does so. Every rank calls this.
Share share_out(Team& team, const RunSpec& spec, Fingerprints& inputs);

void require_enough_agents(const RunSpec& spec, Index agents, int ranks);
// How many parameters x has. It prepares the objective.
Index prepare_objective(Objective& objective, const RunSpec& spec, const DataShape& data);

// What one rank holds of an instance.
struct ShardSize {
  double agents = 0;
  double boundary = 0;
  double halo = 0;
  double sent = 0;   // agents' messages, summed over the peers
  double links = 0;  // directed, from its agents
  double uses = 0;   // of a link in a turn, on a directed or changing network
  double data_bytes = 0;
  double boundary_links = 0;
  double cut_links = 0;
  double largest_degree = 0;
};

ShardSize size_of(const Shard& shard, double data_bytes);
// An estimate, for the rank's graph and data.
double instance_bytes(const ShardSize& size, Index dimension);

}  // namespace qdgd
