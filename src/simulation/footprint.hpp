#pragma once

#include "config/run_spec.hpp"
#include "network/shard.hpp"

namespace qdgd {

// What one rank holds of an instance.
struct ShardSize {
  double agents = 0;
  double boundary = 0;
  double halo = 0;
  double sent = 0;   // agents' messages, summed over the peers
  double links = 0;  // directed, from its agents
  double uses = 0;   // of those links, on a directed or changing network
  double data_bytes = 0;
  double boundary_links = 0;
  double cut_links = 0;
  double largest_degree = 0;
};

ShardSize size_of(const Shard& shard, double data_bytes);

// Estimates in bytes: the rank's graph and data; a run's state; and rank 0's samples.
double instance_bytes(const ShardSize& size, Index dimension);
double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension);
double sample_bytes(const RunSpec& spec);

}  // namespace qdgd
