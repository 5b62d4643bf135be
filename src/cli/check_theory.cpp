#include <fmt/core.h>

#include <cmath>

#include "base/strings.hpp"
#include "cli/check_parts.hpp"
#include "cli/text_table.hpp"
#include "schedule/timetable.hpp"
#include "simulation/statistics.hpp"
#include "simulation/theory_inputs.hpp"
#include "theory/resting_point.hpp"

namespace qdgd {
namespace {

std::string shown(double value) {
  return std::isnan(value) ? "undefined" : fmt::format("{:.6g}", value);
}

void add_constants(const Constants& k, const Period& steps, CheckedRun& out) {
  struct Named {
    const char* key;
    double value;
    const char* meaning;
  };
  const std::vector<Named> constants{
      {"L", k.smoothness, "smoothness of each f_i"},
      {"mu", k.convexity, "strong convexity of their mean"},
      {"beta", k.beta, "|W - 11'/N|"},
      {"eta", k.eta(), "mu L / (mu + L)"},
      {"c", k.c(), "(1 - beta) / 2"},
      {"C", std::sqrt(k.big_c_square()), "|grad F(x*)| / L"},
      {"sigma2", k.quantizer.variance,
       k.quantizer.relative ? "E|Q(x) - x|^2 <= sigma2 |x|^2, type 2"
                            : "E|Q(x) - x|^2 <= sigma2, type 1"},
      {"q", k.q(), "of Theorem 2.1, as printed"},
      {"R", k.big_r(steps.alpha, steps.epsilon), "of Theorem 2.1, as printed"},
  };
  std::vector<TextRow> rows;
  Json::Members members;
  for (const Named& constant : constants) {
    rows.push_back({constant.key, shown(constant.value), constant.meaning});
    members.emplace_back(constant.key, constant.value);
  }
  out.text += "\n  constants\n" + aligned(rows, 3, "    ");
  out.json.insert(out.json.end(), {{"constants", Json::object(members)},
                                   {"quantizer_type", k.quantizer.relative ? 2 : 1}});
}

void add_conditions(const Constants& k, const Period& steps, CheckedRun& out) {
  std::vector<TextRow> rows{{"condition", "needed by", "holds", "left", "right"}};
  std::vector<Json> listed;
  for (const Condition& condition : conditions(k, steps.alpha, steps.epsilon)) {
    std::vector<std::string> needs;
    if (condition.scopes != Condition::kTheorem) needs.emplace_back("iterated bound");
    if (condition.scopes != Condition::kIteratedBound) needs.emplace_back("theorems");
    rows.push_back({condition.name, needs.size() == 2 ? "both" : needs.front(),
                    condition.holds() ? "yes" : "NO", shown(condition.left),
                    shown(condition.right)});
    listed.push_back(Json::object({{"name", condition.name},
                                   {"left", condition.left},
                                   {"right", condition.right},
                                   {"holds", condition.holds()},
                                   {"needed_by", Json::array({needs.begin(), needs.end()})}}));
  }
  out.text += fmt::format("\n  at the first stepsizes, alpha = {} and epsilon = {}\n",
                          shown(steps.alpha), shown(steps.epsilon)) +
              aligned(rows, 3, "    ");
  out.json.insert(
      out.json.end(),
      {{"alpha", steps.alpha}, {"epsilon", steps.epsilon}, {"conditions", Json::array(listed)}});

  Json::Members largest;
  const auto add_largest = [&](const char* key, const char* name, LargestStepsizes allowed,
                               Condition::Scope scope) {
    const bool holds = !first_failure(k, steps.alpha, steps.epsilon, scope);
    out.text +=
        fmt::format("    {}: hypotheses {}; the largest alpha is {} and the largest epsilon {}\n",
                    name, holds ? "hold" : "fail", shown(allowed.alpha), shown(allowed.epsilon));
    largest.emplace_back(key, Json::object({{"alpha", allowed.alpha},
                                            {"epsilon", allowed.epsilon},
                                            {"hypotheses_hold", holds}}));
  };
  add_largest("iterated_bound", "iterated bound", largest_for_iterated_bound(k),
              Condition::kIteratedBound);
  add_largest("theorems", "Theorems 2.1 and 2.2, as printed", largest_for_theorem(k),
              Condition::kTheorem);
  const double halving = halving_rounds(k, steps.alpha, steps.epsilon);
  out.text += fmt::format("    the smallest J that halves the transient is {:.0f}\n", halving);
  out.json.insert(out.json.end(),
                  {{"largest_stepsizes", Json::object(largest)}, {"smallest_J", halving}});
}

void add_resting_point(Team& alone, Instance& instance, const Period& steps, CheckedRun& out) {
  constexpr Index kMostListed = 100'000;
  const RestingPoint rest =
      resting_point(instance.network(), instance.costs(), steps.alpha, steps.epsilon);
  out.text +=
      fmt::format("\n  resting point of QDGD at a constant alpha = {}\n", shown(steps.alpha));
  if (rest.outcome != RestingPoint::Outcome::found) {
    const bool unstable = rest.outcome == RestingPoint::Outcome::unstable;
    out.text += unstable ? "    none: these stepsizes diverge; lower alpha\n"
                         : "    not computed: the linear system is too large\n";
    out.json.emplace_back("resting_point",
                          Json::object({{"status", unstable ? "unstable" : "too_large"}}));
    return;
  }
  const ConstRows x(rest.x.data(), instance.agents(), instance.dimension());
  Statistics statistics(alone, instance);
  const Spread spread = statistics.spread(x);
  std::vector<std::string> some;
  for (Index j = 0; j < std::min<Index>(x.width(), 10); ++j)
    some.push_back(fmt::format("{:.4g}", statistics.mean()[j]));
  out.text += fmt::format(
      "    its mean is ({}{})\n    error {} from x*; optimality error {}, consensus error {}\n",
      join(some, ", "), x.width() > 10 ? ", ..." : "", shown(spread.error),
      shown(spread.optimality), shown(spread.consensus));
  std::vector<Json> rows;
  for (Index i = 0; x.size() <= kMostListed && i < x.count(); ++i)
    rows.push_back(Json::numbers(x[i]));
  out.json.emplace_back("resting_point",
                        Json::object({{"status", "found"},
                                      {"error", spread.error},
                                      {"optimality_error", spread.optimality},
                                      {"consensus_error", spread.consensus},
                                      {"mean", Json::numbers(statistics.mean())},
                                      {"x", rows.empty() ? Json() : Json::array(rows)}}));
}

}  // namespace

void add_theory(Team& alone, const RunSpec& spec, Instance& instance, CheckedRun& out) {
  const Constants constants = theory_constants(alone, spec, instance);
  const Period steps = Timetable(spec.schedule.make(), schedule_context(spec, instance)).at(0);
  const std::string outside = outside_theory(spec);
  if (!outside.empty())
    out.text +=
        fmt::format("  the theory below is QDGD's, and does not cover this run: {}\n", outside);
  out.json.emplace_back("theory_applies", outside.empty());
  add_constants(constants, steps, out);
  add_conditions(constants, steps, out);
  if (spec.problem.traits.quadratic) add_resting_point(alone, instance, steps, out);
}

}  // namespace qdgd
