#include <cmath>
#include <nlohmann/json.hpp>

#include "analysis/check.hpp"
#include "schedule/timetable.hpp"
#include "simulation/statistics.hpp"
#include "simulation/theory_inputs.hpp"
#include "theory/resting_point.hpp"

namespace qdgd {
namespace {

Json numbers(std::span<const double> values) { return Json::array_t(values.begin(), values.end()); }

void add_constants(const Constants& k, Json& run) {
  run["constants"] = {{"L", k.smoothness},
                      {"mu", k.convexity},
                      {"beta", k.beta},
                      {"eta", k.eta()},
                      {"c", k.c()},
                      {"C", std::sqrt(k.big_c_square())},
                      {"sigma2", k.quantizer.variance}};
  run["quantizer_type"] = k.quantizer.relative ? 2 : 1;
}

void add_conditions(const Constants& k, const Period& steps, Json& run) {
  run["constants"]["q"] = k.q();
  run["constants"]["R"] = k.big_r(steps.alpha, steps.epsilon);
  for (const Condition& condition : conditions(k, steps.alpha, steps.epsilon)) {
    std::vector<std::string> needs;
    if (condition.scopes != Condition::kTheorem) needs.emplace_back("iterated bound");
    if (condition.scopes != Condition::kIteratedBound) needs.emplace_back("theorems");
    run["conditions"].push_back({{"name", condition.name},
                                 {"left", condition.left},
                                 {"right", condition.right},
                                 {"holds", condition.holds()},
                                 {"needed_by", needs}});
  }
  const auto largest = [&](LargestStepsizes allowed, Condition::Scope scope) {
    return Json{{"alpha", allowed.alpha},
                {"epsilon", allowed.epsilon},
                {"hypotheses_hold", !first_failure(k, steps.alpha, steps.epsilon, scope)}};
  };
  run["largest_stepsizes"] = {
      {"iterated_bound", largest(largest_for_iterated_bound(k), Condition::kIteratedBound)},
      {"theorems", largest(largest_for_theorem(k), Condition::kTheorem)}};
  run["smallest_J"] = halving_rounds(k, steps.alpha, steps.epsilon);
}

Json resting_point_json(Team& alone, Instance& instance, const Period& steps) {
  constexpr Index kMostListed = 100'000;
  const RestingPoint rest =
      resting_point(instance.network(), instance.costs(), steps.alpha, steps.epsilon);
  if (rest.outcome != RestingPoint::Outcome::found)
    return {{"status", rest.outcome == RestingPoint::Outcome::unstable ? "unstable" : "too_large"}};
  const ConstRows x(rest.x.data(), instance.agents(), instance.dimension());
  Statistics statistics(alone, instance);
  const Spread spread = statistics.spread(x);
  Json rows;
  for (Index i = 0; x.size() <= kMostListed && i < x.count(); ++i) rows.push_back(numbers(x[i]));
  return {{"status", "found"},
          {"error", spread.error},
          {"optimality_error", spread.optimality},
          {"consensus_error", spread.consensus},
          {"mean", numbers(statistics.mean())},
          {"x", std::move(rows)}};
}

}  // namespace

void add_stepsizes(const RunSpec& spec, Instance& instance, Json& run) {
  const ScheduleContext context = schedule_context(spec, instance);
  const Period steps = Timetable(spec.schedule.make(), context).at(0);
  run["alpha"] = steps.alpha;
  run["epsilon"] = steps.epsilon;
  if (!spec.schedule.traits.takes_advice && !spec.schedule.traits.assumes_qdgd) return;
  Json& chosen = run["chosen"] = {{"alpha", steps.alpha}};
  if (spec.algorithm.traits.uses_epsilon) chosen["epsilon"] = steps.epsilon;
  if (steps.coupling != 1) chosen["coupling"] = steps.coupling;
  for (const std::string& key : spec.open_keys)
    chosen[key] = spec.algorithm.make()->advise(context).keys.at(key);
}

void add_theory(Team& alone, const RunSpec& spec, Instance& instance, Json& run) {
  const Constants constants = theory_constants(alone, spec, instance);
  const Period steps = Timetable(spec.schedule.make(), schedule_context(spec, instance)).at(0);
  const std::string outside = outside_theory(spec);
  run["theory_applies"] = outside.empty();
  if (!outside.empty()) run["outside_theory"] = outside;
  add_constants(constants, run);
  run["conditions"] = Json::array();
  if (!spec.algorithm.traits.qdgd_update || steps.alpha == 0 || !spec.network.is_plain()) return;
  add_conditions(constants, steps, run);
  // It is found with every agent's own cost and true state, and linear mixing.
  if (spec.problem.traits.quadratic && instance.scored().agents == instance.agents() &&
      !spec.mixing.is_robust())
    run["resting_point"] = resting_point_json(alone, instance, steps);
}

}  // namespace qdgd
