#pragma once

#include "base/stopwatch.hpp"
#include "simulation/measures.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {

// Measures a simulation. What takes a pass over the data is put off until several samples can share
// the pass, which changes no value. Every rank calls each method together, and gets the same
// measures.
class Sampler {
 public:
  // The simulation's counters must all have been declared.
  Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation);

  const SeriesList& series() const { return series_; }
  // Of x as it stands, at the start of a round of this period. Returns the samples that are now
  // complete, in order: with `at_once`, all so far.
  std::vector<SeriesRow> take(std::int64_t round, const Period& period, bool at_once);
  // Completes and returns the samples that still wait.
  std::vector<SeriesRow> finish();
  // For how long, on this rank, the oldest has been incomplete.
  double waiting_seconds() const { return waiting_.empty() ? 0 : since_first_.seconds(); }

 private:
  void evaluate();
  std::vector<SeriesRow> take_waiting();

  Team& team_;
  const RunSpec& spec_;
  Instance& instance_;
  Simulation& simulation_;
  Statistics statistics_;
  std::vector<Measure> measures_;
  SeriesList series_;
  // The samples that wait for a pass over the data. Each has an entry in these four.
  std::vector<SeriesRow> waiting_;
  std::vector<Observation> observations_;
  Matrix means_;
  Matrix gradients_;
  Stopwatch since_first_;
};

}  // namespace qdgd
