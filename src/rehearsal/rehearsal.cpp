#include "rehearsal/rehearsal.hpp"

#include <fmt/format.h>

#include <cmath>

#include "schedule/timetable.hpp"
#include "simulation/theory_inputs.hpp"

namespace qdgd {
namespace {

// A run is resumed, and each replicate begun, with a new schedule.
void check_schedule(const RunSpec& spec, const ScheduleContext& context, Findings& findings) {
  constexpr std::size_t kStages = 8;
  const auto stages = [&] {
    const std::vector<Feedback> feedback(kStages, {0.01, 0.01, 0.01, 0.01, 1, 1});
    Timetable timetable(spec.schedule.make(), context);
    Vector numbers;
    std::int64_t round = 0;
    for (std::size_t k = 0; k < kStages && round < spec.iterations; ++k) {
      const Period& period = timetable.at(round, feedback);
      round = std::min(period.end, spec.iterations);
      numbers.insert(numbers.end(), {std::log(period.alpha), std::log(period.epsilon),
                                     std::log(static_cast<double>(round))});
    }
    return numbers;
  };
  findings.is_unrepeatable(stages(), stages, "its keys, the context and the feedback alone");
}

}  // namespace

std::vector<std::string> Rehearsal::findings_in(Team& team, const RunSpec& spec,
                                                Instance& instance) {
  const Index dimension = instance.dimension();
  const bool has_own_schedule = spec.verify && !spec.schedule.origin.is_built_in;
  const ScheduleContext context =
      has_own_schedule ? schedule_context(spec, instance) : ScheduleContext();
  std::vector<std::string> all = instance.findings();
  const auto add = [&](const auto& part, const std::string& table,
                       const std::function<void(Findings&)>& check) {
    if (!spec.verify || part.origin.is_built_in) return;
    std::string key =
        fmt::format("{} {} {} {}", table, instance.agents(), dimension, spec.iterations);
    for (const std::string& line : toml_lines(spec.settings, table)) key += "\n" + line;
    const auto [known, fresh] = known_.try_emplace(key);
    if (fresh) known->second = spec.rehearse(part, table, check);
    all.insert(all.end(), known->second.begin(), known->second.end());
  };
  team.on_leader([&] {
    if (spec.problem.has_prox()) require_proximal_step(spec, instance.agents(), dimension);
    add(spec.algorithm, "algorithm",
        [&](Findings& found) { check_algorithm(spec, instance.agents(), dimension, found); });
    add(spec.quantizer, "quantizer",
        [&](Findings& found) { check_quantizer(spec.quantizer, dimension, found); });
    add(spec.schedule, "schedule", [&](Findings& found) { check_schedule(spec, context, found); });
  });
  return all;
}

}  // namespace qdgd
