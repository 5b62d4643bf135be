#pragma once

#include "instance/share.hpp"
#include "problem/costs.hpp"

namespace qdgd {

// x(0) of a rank's agents, as `algorithm.start` says. It is the same in every replicate.
class Start {
 public:
  // Reads the run's points, if they are in a file and are not those of the last run. Every rank
  // calls it.
  void read(Team& team, const RunSpec& spec, const Share& share, Fingerprints& inputs);
  void fill(const RunSpec& spec, const Shard& shard, const Costs& costs, Rows x) const;

 private:
  std::string file_;
  Matrix points_;
};

}  // namespace qdgd
