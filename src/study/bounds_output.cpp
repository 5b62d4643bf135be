#include <fmt/format.h>

#include "base/notices.hpp"
#include "schedule/timetable.hpp"
#include "simulation/theory_inputs.hpp"
#include "study/recorder.hpp"

namespace qdgd {
namespace {

struct Curves {
  std::vector<double> optimality;
  std::vector<double> consensus;
  std::string obstacle;

  void add(SquaredErrors bound) {
    optimality.push_back(bound.optimality);
    consensus.push_back(bound.consensus);
  }
  void check(const Constants& constants, const Period& period, Condition::Scope scope) {
    const std::optional<Condition> failed =
        first_failure(constants, period.alpha, period.epsilon, scope);
    if (failed && obstacle.empty())
      obstacle = fmt::format("\"{}\" fails, with sides {:.3g} and {:.3g}", failed->name,
                             failed->left, failed->right);
  }
  void write(Store& store, const std::string& prefix, const std::string& what) const {
    store.dataset(prefix + "optimality_error", what + " on the expected optimality_error",
                  {std::ssize(optimality)}, optimality);
    store.dataset(prefix + "consensus_error", what + " on the expected consensus_error",
                  {std::ssize(consensus)}, consensus);
  }
};

void compute(const RunSpec& spec, const Constants& constants, const ScheduleContext& context,
             const std::vector<std::int64_t>& sample_rounds, Curves& iterated, Curves& printed) {
  Timetable timetable(spec.schedule.make(), context);
  const Period first = timetable.at(0);
  printed.check(constants, first, Condition::kTheorem);
  SquaredErrors bound = constants.start;
  Period period = first;
  iterated.check(constants, period, Condition::kIteratedBound);
  std::int64_t round = 0;
  for (Index t = 0; t < std::ssize(sample_rounds) && iterated.obstacle.empty(); ++t) {
    for (; round < sample_rounds[t]; ++round) {
      if (round == period.end) {
        period = timetable.at(round);
        iterated.check(constants, period, Condition::kIteratedBound);
        if (period.alpha != first.alpha || period.epsilon != first.epsilon)
          printed.obstacle = "the stepsizes are not constant";
      }
      bound = next_bound(constants, bound, period.alpha, period.epsilon);
    }
    iterated.add(bound);
    printed.add(printed_bound(constants, first.alpha, first.epsilon, round));
  }
}

}  // namespace

void write_bounds(Store& store, const RunName& name, const RunSpec& spec,
                  const Constants& constants, const ScheduleContext& context,
                  const RunRecord& record, bool settled) {
  const std::string path = name.path() + "/bounds";
  store.remove(path);
  if (!settled) return;
  Curves iterated{.obstacle = spec.schedule.traits.listens
                                  ? "the schedule depends on the run's noise"
                                  : outside_theory(spec)};
  Curves printed;
  if (iterated.obstacle.empty())
    compute(spec, constants, context, record.sample_rounds, iterated, printed);
  if (!iterated.obstacle.empty())
    return warn("no bound is stored: " + iterated.obstacle + "; `qdgd check` shows the conditions");
  iterated.write(store, path + "/iterated_", "The iterated bound");
  if (!printed.obstacle.empty())
    return inform("Theorem 2.2 is not stored beside the iterated bound: " + printed.obstacle);
  printed.write(store, path + "/theorem_", "The bound of Theorem 2.2, as printed,");
}

}  // namespace qdgd
