#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/pack.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// What it means for a series to be high or low.
enum class Sense {
  setting,   // nothing, as for a stepsize
  distance,  // lower is better, down to 0
  loss,      // lower is better, and it may have either sign
  share,     // higher is better, from 0 to 1
  score,     // higher is better
  cost,      // it only grows, so a bound on it is a budget
};

// Where a measure is taken. One of the agents' mean has two twins, which take it at each agent's
// own x_i: `agent_M` is the mean of those values, and `worst_M` the worst.
enum class Subject { run, mean, agents, worst };

// A number that is stored at each sample, as a dataset of this name.
struct Series {
  std::string name;
  std::string description;
  Sense sense = Sense::loss;
  std::string mend;  // how to get it, for a run that lacks it
  Subject subject = Subject::run;
  bool is_own = false;  // it is an objective's own measure, or a twin of one

  bool is_twin() const { return subject == Subject::agents || subject == Subject::worst; }
  // Whether a bound on it is a target to reach. On any other series it is a budget.
  bool is_target() const { return sense != Sense::setting && sense != Sense::cost; }
  bool rises() const { return sense == Sense::share || sense == Sense::score; }
  // A target is reached, or a budget used up, where value `relation` bound holds.
  const char* relation() const { return rises() || sense == Sense::cost ? ">=" : "<="; }
  bool meets(double value, double bound) const {
    return *relation() == '>' ? value >= bound : value <= bound;
  }

  // By how much `value` is worse than `other`.
  double shortfall(double value, double other) const {
    return rises() ? other - value : value - other;
  }
  // Whether the agents' own value misses a target, and is much worse than their mean's.
  bool is_far_behind(double agents, double mean, double target) const {
    const double room =
        sense == Sense::share ? 0.05 : std::abs(mean) * (sense == Sense::distance ? 1 : 0.1);
    return !meets(agents, target) && shortfall(agents, mean) > room;
  }

  QDGD_PACK(name, description, sense, subject, is_own)
};

Series own_series(const std::string& name, bool higher_is_better);
// Whether this is the description that `own_series` gives.
bool describes_own(const std::string& description);
// The twins' names for a measure of the mean, and the measure's for a twin.
inline std::string agent_twin(const std::string& measure) { return "agent_" + measure; }
inline std::string worst_twin(const std::string& measure) { return "worst_" + measure; }
inline std::string measure_of(const Series& twin) { return twin.name.substr(6); }

const std::vector<Series>& built_in_series();
// Those, and an objective's own measures with their twins. An own measure hides a built-in series
// of its name, so that one which a later release adds breaks no objective.
std::vector<Series> series_with(const std::vector<Series>& own);
// Any name that is not built in is of an objective's own measure.
Series series_named(const std::string& name);
// The measure that summaries, reports and figures lead with, among a run's.
Series leading_measure(const std::vector<Series>& measures);

inline std::optional<Index> place_of(const std::vector<Series>& list, std::string_view name) {
  const auto found =
      std::ranges::find_if(list, [&](const Series& one) { return one.name == name; });
  return found != list.end() ? std::optional(found - list.begin()) : std::nullopt;
}

// The one of that name, or else the first whose name differs only in letter case; or none.
const Series* find_in(const std::vector<Series>& list, const std::string& name);

// `bits` is not stored: it is the sum of the two series that this gives. Any other is its own term.
std::vector<std::string> terms_of(const std::string& name);

// What a run spends, by the name that a user gives it.
enum class Cost { rounds, bits, epochs, seconds };
const char* name_of(Cost cost);
std::optional<Cost> cost_named(const std::string& name);  // "iteration" is rounds too
// The series that counts it. For epochs, that has still to be divided by the rows of data.
const char* series_of(Cost cost);

// The values at one sample, in the order of a SeriesList.
struct SeriesRow {
  std::int64_t round = 0;
  std::vector<double> measures;
  std::vector<std::uint64_t> counters;
};

// A measure is a real number that holds at a sample. A counter is a whole number that only grows.
struct SeriesList {
  std::vector<Series> measures;
  std::vector<Series> counters;

  std::vector<std::string> names() const;  // the measures', and then the counters'
  // Of any series, `bits` or `iteration`. It is NaN if the list lacks the name.
  double value(const SeriesRow& row, const std::string& name) const;
};

}  // namespace qdgd
