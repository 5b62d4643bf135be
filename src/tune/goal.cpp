#include "tune/goal.hpp"

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "simulation/measures.hpp"

namespace qdgd {
namespace {

// A classifier is judged by the models that its agents hold. Below one half, a target on a run with
// x* is taken for an error.
Series default_measure(const std::vector<Series>& possible, double target) {
  for (const char* name : {"agent_validation_accuracy", "agent_test_accuracy"}) {
    const Series* accuracy = find_in(possible, name);
    if (accuracy == nullptr || accuracy->is_own) continue;
    if (target >= 0.5 || !place_of(possible, "error")) return *accuracy;
    inform(fmt::format("a target below 0.5 is taken for an error; for accuracy, add --measure {}",
                       name));
    break;
  }
  return leading_measure(possible);
}

Series named_measure(const std::string& name, const RunSpec& spec, const Instance& instance) {
  const std::vector<Series> all = series_for(instance.costs().objective());
  if (const Series* found = find_in(all, name); found != nullptr && found->is_target())
    return *found;
  std::vector<std::string> names;
  for (const Series& series : possible_series(spec, instance)) {
    if (series.is_target()) names.push_back(series.name);
  }
  fail("--measure is {}; it must be one of {}", excerpt(name), join(names, ", "));
}

bool is_stop_target(const Setting& setting) {
  const std::string name = name_in_table(setting.key);
  return table_of(setting.key) == "stop" && !is_among(name, "hold hopeless") &&
         series_named(name).is_target();
}

}  // namespace

Goal goal_for(Goal goal, const RunSpec& spec, const Instance& instance) {
  constexpr double kNoisyHold = 2;
  goal.measure = goal.measure.name.empty()
                     ? default_measure(possible_series(spec, instance), goal.target)
                     : named_measure(goal.measure.name, spec, instance);
  const Series& measure = goal.measure;
  if (goal.target <= 0 && (measure.sense == Sense::distance || measure.sense == Sense::share))
    fail("--target is {:g}; for {} it must be a number above 0, such as {}", goal.target,
         measure.name, measure.rises() ? "0.9" : "1e-4");
  if (!measure.is_own && measure.name.find("test_") != std::string::npos) {
    warn("this tunes on the test set, so the winner's {} will flatter it; {}", measure.name,
         spec.problem.validation > 0 ? "leave out --measure, to tune on the validation set"
                                     : "set rows aside to tune on, as in problem.validation = 0.1");
  }
  const bool is_noisy =
      measure.rises() || spec.problem.noise > 0 ||
      (spec.problem.batch > 0 && spec.problem.batch * instance.agents() < instance.totals().rows);
  if (goal.hold == 0 && is_noisy && find_setting(spec.settings, "stop.hold") == nullptr)
    goal.hold = kNoisyHold;
  return goal;
}

// Samples at a fixed interval would round each cost up to it.
void aim_at(const Goal& goal, Settings& settings) {
  std::erase_if(settings, [](const Setting& setting) {
    return is_stop_target(setting) ||
           (setting.key == "output.every" && number_in(setting.value) != 1);
  });
  assign(settings, {"stop." + goal.measure.name, goal.target, "--target"});
  if (goal.hold > 0) assign(settings, {"stop.hold", goal.hold, "--hold"});
}

void require_aimed(const Goal& goal, const RunSpec& spec) {
  for (const Setting& setting : spec.settings) {
    if (is_stop_target(setting) && name_in_table(setting.key) != goal.measure.name)
      fail("{} is swept, and would end the trials short of --target; sweep it after tuning",
           spec.where(setting.key));
  }
  if (goal.cost == Cost::seconds && !spec.time.is_set)
    fail(
        "--cost is seconds, but the run has no simulated_seconds; use --cost bits or --cost "
        "rounds");
}

}  // namespace qdgd
