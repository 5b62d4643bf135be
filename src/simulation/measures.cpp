#include "simulation/measures.hpp"

namespace qdgd {

std::vector<Measure> measures_of(const RunSpec& /*spec*/, const Instance& /*instance*/) {
  using Seen = const Observation&;
  return {
      {{"alpha", "The stepsize alpha of the round that starts at the sample"},
       [](Seen seen) { return seen.period.alpha; }},
      {{"epsilon", "The stepsize epsilon of the round that starts at the sample"},
       [](Seen seen) { return seen.period.epsilon; }},
      {{"phase", "The schedule's phase in the round that starts at the sample"},
       [](Seen seen) { return static_cast<double>(seen.period.phase); }},
      {{"error", "The mean over the agents of |x_i - x*|"},
       [](Seen seen) { return seen.spread.error; }},
      {{"optimality_error", "N |mean x - x*|^2"}, [](Seen seen) { return seen.spread.optimality; }},
      {{"consensus_error", "The sum over the agents of |x_i - mean x|^2"},
       [](Seen seen) { return seen.spread.consensus; }},
      {{"objective", "f(mean x)"}, [](Seen seen) { return seen.objective; }},
  };
}

}  // namespace qdgd
