#pragma once

#include "simulation/measures.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {

// Measures a simulation. Every rank calls each method together, and gets the same measures.
class Sampler {
 public:
  // The simulation's counters must all have been declared.
  Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation);

  const SeriesList& series() const { return series_; }
  // Of x as it stands, at the start of a round of this period.
  Sample take(std::int64_t round, const Period& period);

 private:
  Team& team_;
  Instance& instance_;
  Simulation& simulation_;
  Statistics statistics_;
  std::vector<Measure> measures_;
  SeriesList series_;
};

}  // namespace qdgd
