#pragma once

#include <cmath>

#include "base/series.hpp"
#include "base/streak.hpp"

namespace qdgd {

// What the course of one replicate's samples shows.
struct Symptoms {
  // Each is an account, as in "collapsed: its error ...", or is "".
  std::string collapsed;
  std::string apart;
  bool grows = false;  // `apart` is of a spread that has blown up, and not of one that stays

  bool any() const { return !collapsed.empty() || !apart.empty(); }
  std::string account() const {
    return collapsed + (collapsed.empty() || apart.empty() ? "" : "; ") + apart;
  }
};

// Follows one replicate's samples for the verdicts `collapsed` and `apart`. It knows nothing of the
// rounds to come, so a run that is resumed or extended gets the verdicts of one that was not.
class Trend {
 public:
  // A trial takes only the measures that it aims at.
  static bool can_follow(const std::vector<Series>& measures) {
    return place_of(measures, "objective") && place_of(measures, "alpha") &&
           place_of(measures, "consensus_error");
  }
  explicit Trend(const std::vector<Series>& measures, std::int64_t last_join = 0);

  void add(const SeriesRow& row);
  // At the last sample, for a replicate that ends there.
  Symptoms at_end() const;
  // Only those that have lasted, and so are neither noise nor the first rounds' normal course.
  Symptoms so_far() const;
  // How grave those are: 0 for none, 1 for apart, 2 for collapsed. It is quick.
  int gravity() const { return collapse_is_clear_ ? 2 : gap_is_clear_ || has_spread() ? 1 : 0; }

 private:
  static constexpr double kCollapseHold = 1.1;
  static constexpr double kGapHold = 4;

  // A measure of the mean, beside the agents' own.
  struct Pair {
    Series series;
    Index mean = 0;  // the places of the two
    Index agents = 0;
  };

  double first(Index place) const { return first_[place]; }
  double last(Index place) const { return last_.measures[place]; }
  bool has_collapsed() const;
  bool has_spread() const;
  double gap(const Pair& pair) const;
  const Pair* widest_gap() const;
  Symptoms symptoms(bool collapsed, bool gapes) const;

  std::int64_t last_join_;  // the round in which the last agent joins
  Series leading_;
  Index leading_place_ = 0;
  Index alpha_ = 0;
  Index consensus_ = 0;
  std::optional<Index> optimality_;
  std::vector<Pair> pairs_;

  std::vector<double> first_;
  SeriesRow last_;
  // The best level that it has kept from some round k to 1.5 k, so that a lucky spell sets no mark.
  double best_ = NAN;
  std::int64_t spell_start_ = 0;
  double spell_worst_ = NAN;
  double largest_alpha_ = 0;
  double first_spread_ = 0;  // the first consensus error after round 0 that is more than rounding
  double first_stride_ = 0;  // its round times its alpha
  Streak collapse_{kCollapseHold};
  Streak gap_{kGapHold};
  double gap_at_first_ = 0;  // of that streak
  bool collapse_is_clear_ = false;
  bool gap_is_clear_ = false;
};

}  // namespace qdgd
