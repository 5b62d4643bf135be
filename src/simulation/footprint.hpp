#pragma once

#include "config/run_spec.hpp"
#include "instance/share.hpp"

namespace qdgd {

// Estimates in bytes, of a rank's part of a run's state, and of the leader's samples.
double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension);
double sample_bytes(const RunSpec& spec);

}  // namespace qdgd
