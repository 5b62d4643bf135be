#include "tune/trial.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"

namespace qdgd {
namespace {

constexpr double kBlowUp = 1e6;  // times the distance at the start
constexpr double kBlownProgress = -1e4;

class NoArchive final : public Archive {
 public:
  void apply(Edit /*edit*/) override {}
  void commit(Occasion /*occasion*/, Printout /*printout*/) override {}
  RunRecord read_record(const std::string& /*run_path*/) override { return {}; }
  std::vector<double> read(const std::string& /*path*/, const Shape& /*start*/,
                           const Shape& /*count*/) override {
    return {};
  }
  void poll() override {}
  void finish() override {}
};

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

}  // namespace

double Trial::Course::lowest_between(std::int64_t first, std::int64_t last) const {
  double lowest = INFINITY;
  for (Index k = std::ssize(rounds) - 1; k >= 0 && rounds[k] >= first; --k) {
    if (rounds[k] <= last) lowest = std::min(lowest, distances[k]);
  }
  return lowest;
}

// The last half of its rounds has gained nothing on the quarter before.
bool Trial::Course::has_stalled() {
  const std::int64_t now = rounds.back();
  if (now < next_look) return false;
  next_look = now + now / 16;
  return lowest_between(now / 2 + 1, now) >= lowest_between(now / 4, now / 2);
}

double Trial::distance_of(double value) const {
  return goal_.rises() ? 1 + 1e-6 - value : std::max(value, 1e-300);
}

double Trial::cost_at(const Measurement& sample) const {
  if (goal_.cost == Cost::rounds) return static_cast<double>(sample.round);
  if (goal_.cost == Cost::bits)
    return sample.values.at("link_bits") + sample.values.at("feedback_bits");
  if (!sample.values.contains("simulated_seconds"))
    fail(
        "--cost is seconds, but the run has no simulated_seconds; use --cost bits or --cost "
        "rounds");
  return sample.values.at("simulated_seconds");
}

bool Trial::goes_on_after(const Measurement& sample) {
  if (sample.round == 0) {
    if (!courses_.empty()) {
      spent_ += courses_.back().cost;
      missed_ = missed_ || !courses_.back().reached;
    }
    if (missed_ && std::isfinite(limits_.cost)) return false;
    courses_.emplace_back();
  }
  Course& course = courses_.back();
  const double value = sample.values.at(goal_.measure);
  course.cost = cost_at(sample);
  course.reached = goal_.rises() ? value >= goal_.target : value <= goal_.target;
  course.blew_up = sample.round > 0 && !(distance_of(value) < kBlowUp * course.distances.front());
  if (course.blew_up) return false;
  course.rounds.push_back(sample.round);
  course.distances.push_back(distance_of(value));
  return course.reached || (sample.round < limits_.rounds && spent_ + course.cost <= limits_.cost &&
                            (sample.round < limits_.patience || !course.has_stalled()));
}

bool Trial::run(RunSpec spec, Instance& instance) {
  spec.output.states = OutputSpec::States::none;
  spec.output.instance = spec.output.bounds = spec.output.events = false;
  spec.output.checkpoint_seconds = INFINITY;
  NoArchive archive;
  CheckpointTimer timer;
  Console console(Verbosity::silent);
  const Leader leader{archive, timer, console, true};
  const RunName name{.group = "trial"};
  const Status status =
      execute_run({.team = group_,
                   .stop = stop_,
                   .leader = group_.leads() ? &leader : nullptr,
                   .on_sample = [&](const Measurement& sample) { return goes_on_after(sample); }},
                  {name, spec}, instance);
  take_notices();
  if (group_.leads() && courses_.empty()) courses_.push_back({{0}, {1}});
  if (group_.leads() && status == Status::diverged) courses_.back().blew_up = true;
  return group_.from_leader(
      group_.leads() && !stop_.is_made() &&
      (!std::isfinite(limits_.cost) || (!missed_ && courses_.back().reached)));
}

// Progress is judged by the last samples, so that a dip on the way to a blow-up earns nothing.
Outcome Trial::summarise() const {
  const double goal = distance_of(goal_.target);
  Outcome outcome{.reached = std::ssize(courses_) == replicates_, .progress = 0, .shortfall = 0};
  std::vector<double> costs;
  std::vector<double> rounds;
  double worst = -1;
  for (const Course& course : courses_) {
    const std::int64_t last = course.rounds.back();
    outcome.reached = outcome.reached && course.reached && !course.blew_up;
    outcome.cost += course.cost;
    outcome.rounds = std::max(outcome.rounds, last);
    costs.push_back(course.cost);
    rounds.push_back(static_cast<double>(last));

    const double late = std::max(goal, course.lowest_between(last - last / 4, last));
    outcome.progress += course.blew_up ? kBlownProgress + std::log1p(static_cast<double>(last))
                                       : std::log(course.distances.front() / late);
    outcome.shortfall = std::max(outcome.shortfall, std::log(late / goal));
    const auto lowest = std::min_element(course.distances.begin(), course.distances.end());
    if (*lowest <= worst) continue;
    worst = *lowest;
    outcome.best_value = goal_.rises() ? distance_of(worst) : worst;
    outcome.best_round = course.rounds[lowest - course.distances.begin()];
  }
  outcome.median_cost = median(costs);
  outcome.median_rounds = median(rounds);
  return outcome;
}

Outcome Trial::outcome() { return group_.from_leader(group_.leads() ? summarise() : Outcome()); }

}  // namespace qdgd
