#include "tune/arena.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "schedule/timetable.hpp"
#include "simulation/measures.hpp"
#include "simulation/theory_inputs.hpp"
#include "study/validation.hpp"
#include "tune/settings.hpp"

namespace qdgd {
namespace {

bool is_stepsize(const Knob& knob) { return knob.key == kAlphaKey || knob.key == kEpsilonKey; }

double suggested(const Knob& knob, const Advice& advice) {
  return knob.key == kAlphaKey ? advice.alpha : advice.epsilon;
}

// The target replaces the other measures under [stop], and the budgets there stay. Samples at a
// fixed interval would round each cost up to it.
void aim_at(const Goal& goal, Settings& settings) {
  std::erase_if(settings, [](const Setting& setting) {
    const bool budget = setting.key == "stop.bits" || setting.key == "stop.simulated_seconds";
    return (setting.key.starts_with("stop.") && !budget) ||
           (setting.key == "output.every" && number_in(setting.value) != 1);
  });
  assign(settings, {"stop." + goal.measure, goal.target, "--target"});
}

}  // namespace

RunSpec Arena::read(const Settings& settings) const {
  Tables tables(file_);
  return read_settings(settings, tables, registry_);
}

std::vector<RunSpec> Arena::runs_of(const Contest& contest, const Settings& settings) const {
  std::vector<RunSpec> runs;
  for (const Settings& member : contest.members()) {
    Settings own = settings;
    for (const Setting& setting : member) assign(own, setting);
    runs.push_back(read(own));
  }
  return runs;
}

Instance& Arena::instance(std::size_t member, const RunSpec& spec) {
  while (instances_.size() <= member) instances_.emplace_back(group_, Fingerprints());
  return instances_[member].get(spec);
}

Fingerprints Arena::inputs() const {
  Fingerprints all;
  for (const Instances& some : instances_) all.insert(some.inputs().begin(), some.inputs().end());
  return all;
}

Goal Arena::prepare(Contest& contest, Goal goal) {
  for (Entrant& entrant : contest.entrants) {
    if (goal.measure.empty()) {
      const RunSpec spec = read(entrant.settings);
      std::vector<Series> measures;
      for (const Measure& measure : measures_of(spec, instance(0, spec)))
        measures.push_back(measure.series);
      goal.measure = leading_measure(measures);
    }
    aim_at(goal, entrant.settings);
    if (!read(entrant.settings).stop.reads(goal.measure) || goal.measure == "bits") {
      fail(
          "--measure is {}; it must be one of error, gap, gradient_norm, optimality_error, "
          "consensus_error, test_loss and test_accuracy",
          excerpt(goal.measure));
    }
    // Advice to tune, which `auto` may get, is of no use here.
    const std::vector<std::string> earlier = take_notices();
    const std::vector<RunSpec> runs = runs_of(contest, entrant.settings);
    for (std::size_t member = 0; member < runs.size(); ++member)
      validate_run(group_, runs[member], instance(member, runs[member]));
    if (&entrant != &contest.entrants.front() && runs.front().schedule.kind == "auto")
      take_notices();
    for (const std::string& notice : earlier) inform(notice);
  }
  // A trial of no rounds finds a cost that the run does not count.
  const std::vector<std::string> notices = take_notices();
  const Entrant& first = contest.entrants.front();
  try_out(contest, first, space_of(first).starts.front(), goal, {});
  for (const std::string& notice : notices) inform(notice);
  return goal;
}

const Arena::Suggestion& Arena::suggest(Settings settings) {
  constexpr std::size_t kMostKept = 1000;
  std::erase_if(settings, [](const Setting& one) { return one.key.starts_with("schedule."); });
  const std::string key = text_of(settings);
  if (const auto known = suggestions_.find(key); known != suggestions_.end()) return known->second;
  if (suggestions_.size() > kMostKept) suggestions_.clear();

  const RunSpec spec = read(settings);
  const ScheduleContext context = schedule_context(spec, instance(0, spec));
  const Period first = Timetable(spec.schedule.make(), context).at(0);
  const double gap = 1 - context.beta;
  Suggestion found{{group_.from_leader(first.alpha), group_.from_leader(first.epsilon)},
                   std::max(context.curvature > 0 ? context.smoothness / context.curvature : 1,
                            gap > 0 ? 1 / (gap * gap) : 1)};
  for (const std::string& open : spec.open_keys)
    found.advice.keys[open] =
        group_.from_leader(spec.algorithm.make()->advise(context).keys.at(open));
  return suggestions_[key] = found;
}

// It starts from what `auto` picks, and from the stepsizes that the user gave.
Space Arena::space_of(const Entrant& entrant) {
  std::vector<std::string> keys;
  for (const Knob& knob : entrant.knobs) keys.push_back(knob.key);
  Tables tables(file_);
  const RunSpec spec = read_settings(entrant.settings, tables, registry_, keys);
  const Settings answers = parse_config(spec.config, file_).settings;
  const Suggestion suggestion = suggest(entrant.settings);

  Point start;
  Point given;
  for (const Knob& knob : entrant.knobs) {
    const auto advised = suggestion.advice.keys.find(tables.locate(knob.key).second);
    if (is_stepsize(knob)) {
      const Setting* own = find_setting(entrant.settings, knob.key);
      start.push_back(1);
      given.push_back(own != nullptr ? *number_in(own->value) / suggested(knob, suggestion.advice)
                                     : 1);
      continue;
    }
    start.push_back(knob.key.starts_with("algorithm.") && advised != suggestion.advice.keys.end()
                        ? rounded(advised->second)
                        : *number_in(find_setting(answers, knob.key)->value));
    given.push_back(start.back());
  }
  return {entrant.knobs, {start, given}, spec.iterations, suggestion.slowest_mode};
}

Settings Arena::settings_at(const Entrant& entrant, const Point& point) {
  Settings settings = entrant.settings;
  for (std::size_t k = 0; k < point.size(); ++k) {
    const Knob& knob = entrant.knobs[k];
    if (is_stepsize(knob)) continue;
    assign(settings,
           {knob.key,
            knob.whole ? Value(static_cast<std::int64_t>(std::clamp(point[k], -0x1p62, 0x1p62)))
                       : Value(point[k]),
            "--key"});
  }
  if (std::none_of(entrant.knobs.begin(), entrant.knobs.end(), is_stepsize)) return settings;
  const Advice advice = suggest(settings).advice;
  for (const auto& [key, value] : advice.keys) {
    const bool whole = value == std::floor(value) && std::abs(value) < 0x1p53;
    assign(settings,
           {"algorithm." + key,
            whole ? Value(static_cast<std::int64_t>(value)) : Value(rounded(value)), file_});
  }
  for (std::size_t k = 0; k < point.size(); ++k) {
    const Knob& knob = entrant.knobs[k];
    if (is_stepsize(knob))
      assign(settings, {knob.key, rounded(point[k] * suggested(knob, advice)), file_});
  }
  return settings;
}

Outcome Arena::try_out(const Contest& contest, const Entrant& entrant, const Point& point,
                       const Goal& goal, const Limits& limits) {
  std::vector<RunSpec> runs;
  Index replicates = 0;
  try {
    runs = runs_of(contest, settings_at(entrant, point));
    for (std::size_t member = 0; member < runs.size(); ++member) {
      validate_run(group_, runs[member], instance(member, runs[member]));
      replicates += runs[member].replicates;
    }
  } catch (const InputError&) {
    return {};
  } catch (const SharedError& error) {
    if (error.kind() != SharedError::Kind::input) throw;
    return {};
  }
  Trial trial(group_, stop_, goal, limits, replicates);
  for (std::size_t member = 0; member < runs.size(); ++member) {
    if (!trial.run(runs[member], instance(member, runs[member]))) break;
  }
  return trial.outcome();
}

}  // namespace qdgd
