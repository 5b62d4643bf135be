// The search itself, which knows nothing of runs or ranks.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "config/section.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

using Point = std::vector<double>;  // a value for each parameter

// The keys that are searched for one of the alternatives that compete.
struct SearchSpace {
  std::vector<NumberKey> parameters;
  std::vector<Point> starts;
  std::int64_t iterations = 0;
  double slowest_mode = 0;  // about how many rounds the problem takes for one factor of e
};

// When a trial is dropped.
struct Pruning {
  std::int64_t rounds = 0;
  std::int64_t patience = 0;  // from this round on, also once it has stalled
  double cost = INFINITY;
};

// How a trial went, over all its replicates.
struct TrialResult {
  bool reached = false;
  double cost = 0;          // the sum
  std::int64_t rounds = 0;  // the most that one took
  // In factors of e. Progress ranks the trials that miss: a blow-up is below all others.
  double progress = -INFINITY;
  double shortfall = INFINITY;

  // For the user: the medians of those that reached the target, or else the best value of the worst
  // replicate.
  Index replicates = 0;
  Index reaching = 0;
  double least_cost = 0;
  double most_cost = 0;
  double median_value = NAN;
  double median_twin = NAN;  // the agents' own there, if the trial measures that
  double median_cost = 0;
  double median_rounds = 0;
  double best_value = NAN;
  std::int64_t best_round = 0;

  bool beats(const TrialResult& other) const;
};

struct BestTrial {
  std::size_t space = 0;
  Point point;
  TrialResult result;
};

// Runs a batch of trials, in any order, and gives the best of them: the first, among equals.
// It gives none if the search is to end now.
using RunTrials = std::function<std::optional<BestTrial>(
    std::size_t space, const std::vector<Point>&, const Pruning&)>;

struct SearchResult {
  std::optional<BestTrial> best;  // none if the search ended before any trial did
  std::int64_t horizon = 0;       // the most rounds that were tried, if the target was missed
};

SearchResult search(const std::vector<SearchSpace>& spaces, const RunTrials& run_trials);

// To three significant digits.
double rounded(double value);

}  // namespace qdgd
