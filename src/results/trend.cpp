#include "results/trend.hpp"

#include <fmt/format.h>

namespace qdgd {
namespace {

constexpr std::int64_t kFewestRounds = 10;     // for any verdict
constexpr std::int64_t kSettlingRounds = 100;  // agents on unlike data start apart, and then gather

}  // namespace

// The gradient's norm may well rise while a model learns, so the objective stands in for it.
Trend::Trend(const std::vector<Series>& measures, std::int64_t last_join)
    : last_join_(last_join),
      leading_(leading_measure(measures)),
      optimality_(place_of(measures, "optimality_error")) {
  if (leading_.name == "gradient_norm") leading_ = series_named("objective");
  leading_place_ = place_of(measures, leading_.name).value();
  alpha_ = place_of(measures, "alpha").value();
  consensus_ = place_of(measures, "consensus_error").value();
  for (Index place = 0; place < std::ssize(measures); ++place) {
    const Series& series = measures[place];
    const std::optional<Index> twin = place_of(measures, agent_twin(series.name));
    if (twin && measures[*twin].is_twin()) pairs_.push_back({series, place, *twin});
  }
  if (optimality_) pairs_.push_back({measures[*optimality_], *optimality_, consensus_});
}

void Trend::add(const SeriesRow& row) {
  if (first_.empty()) first_ = row.measures;
  last_ = row;
  const double now = last(leading_place_);
  if (!(leading_.shortfall(now, spell_worst_) <= 0)) spell_worst_ = now;
  if (2 * row.round >= 3 * spell_start_) {
    if (!(leading_.shortfall(spell_worst_, best_) >= 0)) best_ = spell_worst_;
    spell_start_ = row.round;
    spell_worst_ = now;
  }

  largest_alpha_ = std::max(largest_alpha_, last(alpha_));
  if (first_spread_ == 0 && row.round > 0 && last(consensus_) > 1e-12) {
    first_spread_ = last(consensus_);
    first_stride_ = static_cast<double>(row.round) * largest_alpha_;
  }
  // It must last for 50 rounds and a tenth of those so far.
  collapse_is_clear_ = collapse_.add(row.round + 500, has_collapsed()) && has_collapsed();
  if (!has_collapsed()) collapse_ = Streak(kCollapseHold);
  // It must last until four times as many rounds, and close by less than a tenth.
  const Pair* widest = row.round >= last_join_ + kSettlingRounds ? widest_gap() : nullptr;
  const double width = widest != nullptr ? gap(*widest) : 0;
  if (widest == nullptr || width < 0.9 * gap_at_first_) gap_ = Streak(kGapHold);
  if (!gap_.is_on()) gap_at_first_ = width;
  gap_is_clear_ = gap_.add(row.round, widest != nullptr);
}

// It has lost much of what it had gained, or an error is a hundred times its best.
bool Trend::has_collapsed() const {
  const double start = first(leading_place_);
  const double now = last(leading_place_);
  const double gained = leading_.shortfall(start, best_);
  const double lost = leading_.shortfall(now, best_);
  if (last_.round < kFewestRounds || !(gained > 0)) return false;
  if (leading_.sense == Sense::share) return lost > 0.15 && lost > gained / 3;
  if (leading_.sense != Sense::distance) return gained > 0.1 * std::abs(start) && lost > gained / 2;
  return (now > 10 * best_ && lost > gained / 3) || (now > 100 * best_ && now > 1e-9 * start);
}

// Agents that never mixed would spread as their steps add up, and no faster. So this is a spread a
// thousand times that, and a thousand times all that there was to travel.
bool Trend::has_spread() const {
  if (first_spread_ == 0) return false;
  const double strides = static_cast<double>(last_.round) * largest_alpha_ / first_stride_;
  const double drifted = first_spread_ * (first_stride_ > 0 ? strides * strides : 1);
  return last(consensus_) >
         1e6 * std::max({drifted, first(consensus_), optimality_ ? first(*optimality_) : 0});
}

// How far the agents are behind their mean, in units of the most that passes for normal: a tenth
// of accuracy, or else half of the way that the mean has come.
double Trend::gap(const Pair& pair) const {
  const double mean = last(pair.mean);
  const double agents = last(pair.agents);
  if (pair.agents == consensus_) {
    // In squared distances: the mean has come a long way, and is ten times nearer than they are.
    // Less would be held against any constant stepsize whose x* lies near the start.
    const bool is_near = mean < first(pair.mean) / 100 && agents > 100 * mean;
    return is_near ? agents / ((first(pair.mean) + first(consensus_)) / 4) : 0;
  }
  const double behind = pair.series.shortfall(agents, mean);
  if (pair.series.sense == Sense::share) return behind / 0.1;
  const double gained = pair.series.shortfall(first(pair.mean), mean);
  return gained > 0.1 * std::abs(first(pair.mean)) ? behind / (gained / 2) : 0;
}

const Trend::Pair* Trend::widest_gap() const {
  const Pair* widest = nullptr;
  for (const Pair& pair : pairs_) {
    if (gap(pair) > (widest != nullptr ? gap(*widest) : 1)) widest = &pair;
  }
  return last_.round >= kFewestRounds ? widest : nullptr;
}

Symptoms Trend::symptoms(bool collapsed, bool gapes) const {
  Symptoms found{.grows = has_spread()};
  if (collapsed) {
    found.collapsed =
        fmt::format("collapsed: its {} is {:.4g} in round {}, far from its best of {:.4g}",
                    leading_.name, last(leading_place_), last_.round, best_);
  }
  const Pair* pair = gapes ? widest_gap() : nullptr;
  if (found.grows) {
    found.apart = fmt::format("apart: its consensus_error has grown from {:.3g} to {:.3g}",
                              first_spread_, last(consensus_));
  } else if (pair != nullptr && pair->agents == consensus_) {
    found.apart = fmt::format(
        "apart: in round {} its agents are {:.3g} times as far from x* as their mean is",
        last_.round, std::sqrt(1 + last(consensus_) / last(pair->mean)));
  } else if (pair != nullptr) {
    found.apart = fmt::format(
        "apart: in round {} its agents' own {} is {:.4g} on average, where that of their mean is "
        "{:.4g}",
        last_.round, pair->series.name, last(pair->agents), last(pair->mean));
  }
  return found;
}

Symptoms Trend::at_end() const {
  return first_.empty() ? Symptoms() : symptoms(has_collapsed(), true);
}

Symptoms Trend::so_far() const { return symptoms(collapse_is_clear_, gap_is_clear_); }

}  // namespace qdgd
