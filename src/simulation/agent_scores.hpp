#pragma once

#include "simulation/scorer.hpp"

namespace qdgd {

// The costly twins: measures at the scored agents' own x_i. Every rank holds a part of the data, so
// each of those points is sent to all.
class AgentScores {
 public:
  AgentScores(Team& team, const RunSpec& spec, Instance& instance)
      : team_(team), spec_(spec), instance_(instance), scorer_(instance) {}

  // Asks for a twin, which `take` is to write at that place.
  void add(const Series& twin, Index place);
  // Every rank calls it, with its own agents' x.
  void take(ConstRows x, std::span<double> measures);

 private:
  static constexpr Index kElsewhere = -1;

  struct Twin {
    Series series;
    Index column = 0;  // among the scores
    Index place = 0;
  };

  void find_slots();
  void gather(ConstRows x, Index first, Rows points);

  Team& team_;
  const RunSpec& spec_;
  Instance& instance_;
  Scorer scorer_;
  std::vector<Twin> twins_;
  std::vector<Index> slots_;  // of each scored agent on this rank
  Matrix points_;
};

}  // namespace qdgd
