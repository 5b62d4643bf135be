// The search itself, which knows nothing of runs or ranks.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "qdgd/parameters.hpp"

namespace qdgd {

// A key that is searched.
struct Knob {
  std::string key;
  Range range;
  bool whole = false;
};
using Point = std::vector<double>;  // a value for each knob

// One of the alternatives that compete.
struct Space {
  std::vector<Knob> knobs;
  std::vector<Point> starts;
  std::int64_t iterations = 0;
  double slowest_mode = 0;  // about how many rounds the problem takes for one factor of e
};

// When a trial is dropped.
struct Limits {
  std::int64_t rounds = 0;
  std::int64_t patience = 0;  // from this round on, also once it has stalled
  double cost = INFINITY;
};

// How a trial went, over all its replicates.
struct Outcome {
  bool reached = false;
  double cost = 0;          // the sum
  std::int64_t rounds = 0;  // the most that one took
  // In factors of e. Progress ranks the trials that miss: a blow-up is below all others.
  double progress = -INFINITY;
  double shortfall = INFINITY;

  // For the user: the medians at the target, or else the best value of the worst replicate.
  double median_cost = 0;
  double median_rounds = 0;
  double best_value = NAN;
  std::int64_t best_round = 0;

  bool beats(const Outcome& other) const;
};

struct Standing {
  std::size_t space = 0;
  Point point;
  Outcome outcome;
};

// Runs a batch of trials, in any order, and gives the best of them: the first, among equals.
// It gives none if the search is to end now.
using Judge = std::function<std::optional<Standing>(std::size_t space, const std::vector<Point>&,
                                                    const Limits&)>;

struct Verdict {
  std::optional<Standing> winner;  // none if the search ended before any trial did
  std::int64_t horizon = 0;        // the most rounds that were tried, if the target was missed
};

Verdict search(const std::vector<Space>& spaces, const Judge& judge);

// To three significant digits.
double rounded(double value);

}  // namespace qdgd
