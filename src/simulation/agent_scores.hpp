#pragma once

#include "simulation/scorer.hpp"

namespace qdgd {

// The costly twins: measures at the scored agents' own x_i. Every rank holds a part of the data, so
// each of those points is sent to all. Under `output.agents` they are taken at every agent, and
// each rank keeps its own agents' values.
class AgentScores {
 public:
  AgentScores(Team& team, const RunSpec& spec, Instance& instance)
      : team_(team), spec_(spec), instance_(instance), scorer_(instance) {}

  // Asks for a twin, which `take` is to write at that place.
  void add(const Series& twin, Index place);
  // Every rank calls it, with its own agents' x.
  void take(ConstRows x, std::span<double> measures);

  // Under `output.agents`: the measures, and their last values by slot.
  const std::vector<std::string>& names() const { return names_; }
  ConstRows of_each() const { return of_each_.rows(); }

 private:
  static constexpr Index kElsewhere = -1;

  struct Twin {
    Series series;
    Index column = 0;  // among the scores
    Index place = 0;
  };
  struct Point {
    Index slot = kElsewhere;
    bool counts = false;  // in the twins
  };

  void choose_agents();
  void gather(ConstRows x, Index first, Rows points);
  void add_to_twins(std::span<const double> scores, bool is_first,
                    std::span<double> measures) const;

  Team& team_;
  const RunSpec& spec_;
  Instance& instance_;
  Scorer scorer_;
  std::vector<Twin> twins_;
  std::vector<std::string> names_;  // by column
  std::vector<Point> agents_;       // in order of id
  Matrix points_;
  Matrix of_each_;
};

}  // namespace qdgd
