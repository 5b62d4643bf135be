#pragma once

#include "base/stopwatch.hpp"
#include "schedule/timetable.hpp"
#include "simulation/agent_scores.hpp"
#include "simulation/simulation.hpp"
#include "simulation/statistics.hpp"

namespace qdgd {

// Measures a simulation. What takes a pass over the data is put off until several samples can share
// the pass, which changes no value. Every rank calls each method together, and gets the same
// measures.
class Sampler {
 public:
  // The simulation's counters must all have been declared.
  Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation);

  const SeriesList& series() const { return series_; }
  const AgentScores& agent_scores() const { return twins_; }
  // Of x as it stands, at the start of a round of this period. Returns the samples that are now
  // complete, in order: with `at_once`, all so far.
  std::vector<SeriesRow> take(std::int64_t round, const Period& period, bool at_once);
  // Completes and returns the samples that still wait.
  std::vector<SeriesRow> finish();
  // For how long, on this rank, the oldest has been incomplete.
  double waiting_seconds() const { return waiting_.empty() ? 0 : since_first_.seconds(); }

 private:
  void evaluate();

  Team& team_;
  Instance& instance_;
  Simulation& simulation_;
  Statistics statistics_;
  SeriesList series_;
  // Each measure comes from one of these three. A pair is its place, and where it is found.
  std::vector<std::pair<Index, Index>> known_;   // in what is known without a pass
  std::vector<std::pair<Index, Index>> scored_;  // among the scores of the mean
  AgentScores twins_;
  Scorer scorer_;
  // The samples that wait for a pass over the data, and the agents' mean at each.
  std::vector<SeriesRow> waiting_;
  Matrix means_;
  Stopwatch since_first_;
};

}  // namespace qdgd
