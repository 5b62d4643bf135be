#include "tune/trial.hpp"

#include <algorithm>
#include <array>

namespace qdgd {
namespace {

constexpr double kBlowUp = 1e6;  // times the distance at the start
constexpr double kBlownProgress = -1e4;

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

}  // namespace

double Trial::History::lowest_between(std::int64_t first, std::int64_t last) const {
  double lowest = INFINITY;
  for (Index k = std::ssize(rounds) - 1; k >= 0 && rounds[k] >= first; --k) {
    if (rounds[k] <= last) lowest = std::min(lowest, distances[k]);
  }
  return lowest;
}

// The last half of its rounds has gained nothing on the quarter before.
bool Trial::History::has_stalled() {
  const std::int64_t now = rounds.back();
  if (now < next_look) return false;
  next_look = now + now / 16;
  return lowest_between(now / 2 + 1, now) >= lowest_between(now / 4, now / 2);
}

double Trial::distance_of(double value) const {
  return goal_.measure.rises() ? 1 + 1e-6 - value : std::max(value, 1e-300);
}

bool Trial::is_pruned() {
  History& history = histories_.back();
  const std::int64_t round = last_sample_.round;
  const double value = loop_->series().value(last_sample_, goal_.measure.name);
  history.cost = loop_->series().value(last_sample_, series_of(goal_.cost));
  history.reached = goal_.measure.meets(value, goal_.target);
  history.blew_up = round > 0 && !(distance_of(value) < kBlowUp * history.distances.front());
  if (history.blew_up) return true;
  history.rounds.push_back(round);
  history.distances.push_back(distance_of(value));
  return !history.reached && (round >= pruning_.rounds || spent_ + history.cost > pruning_.cost ||
                              (round >= pruning_.patience && history.has_stalled()));
}

// As in a stored run, the leader decides for all.
StopReason Trial::review_sample() {
  pruned_ = is_pruned();
  const bool met = !loop_->spec().stop.met_by(loop_->series(), last_sample_).empty();
  const std::array<bool, 2> agreed = group_.from_leader(std::array{pruned_, met});
  pruned_ = agreed[0];
  return agreed[1] ? StopReason::stop_rule : pruned_ ? StopReason::observer : StopReason::none;
}

// Once some trial has reached the target, one replicate that misses it is enough to lose.
bool Trial::has_lost() const {
  const auto missed = [](const History& history) { return !history.reached; };
  return group_.from_leader(std::isfinite(pruning_.cost) &&
                            std::ranges::any_of(histories_, missed));
}

bool Trial::run(RunSpec spec, Instance& instance) {
  constexpr double kSecondsBetweenMeetings = 0.1;
  spec.output.events = pruned_ = false;
  loop_.emplace(group_, spec, instance, stop_, kSecondsBetweenMeetings, *this);
  for (Index replicate = 0; replicate < spec.replicates && !pruned_; ++replicate) {
    History& history = histories_.emplace_back();
    StopReason reason = loop_->start(replicate);
    if (reason == StopReason::none) reason = loop_->run();
    if (history.rounds.empty()) history = {{0}, {1}};
    history.blew_up = history.blew_up || reason == StopReason::diverged;
    spent_ += history.cost;
    if (group_.any(stop_.is_made()) || has_lost()) return false;
  }
  return true;
}

// Progress is judged by the last samples, so that a dip on the way to a blow-up earns nothing.
TrialResult Trial::result(const std::vector<RunSpec>& all_runs) const {
  Index replicates = 0;
  for (const RunSpec& spec : all_runs) replicates += spec.replicates;
  const double goal = distance_of(goal_.target);
  TrialResult result{
      .reached = std::ssize(histories_) == replicates, .progress = 0, .shortfall = 0};
  std::vector<double> costs;
  std::vector<double> rounds;
  double worst = -1;
  for (const History& history : histories_) {
    const std::int64_t last = history.rounds.back();
    result.reached = result.reached && history.reached && !history.blew_up;
    result.cost += history.cost;
    result.rounds = std::max(result.rounds, last);
    costs.push_back(history.cost);
    rounds.push_back(static_cast<double>(last));

    const double late = std::max(goal, history.lowest_between(last - last / 4, last));
    result.progress += history.blew_up ? kBlownProgress + std::log1p(static_cast<double>(last))
                                       : std::log(history.distances.front() / late);
    result.shortfall = std::max(result.shortfall, std::log(late / goal));
    const auto lowest = std::min_element(history.distances.begin(), history.distances.end());
    if (*lowest <= worst) continue;
    worst = *lowest;
    result.best_value = goal_.measure.rises() ? distance_of(worst) : worst;
    result.best_round = history.rounds[lowest - history.distances.begin()];
  }
  result.median_cost = median(costs);
  result.median_rounds = median(rounds);
  return group_.from_leader(result);
}

}  // namespace qdgd
