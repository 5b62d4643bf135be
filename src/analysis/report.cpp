#include "analysis/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// A curve, and one of the targets if there are any.
struct Line {
  Winner chosen;
  std::optional<std::size_t> target;
};

using Record = std::vector<std::pair<std::string, Cell>>;

Cell unless_empty(const std::string& text) { return text.empty() ? Cell() : text; }

std::vector<Line> lines_of(const std::vector<Curve>& curves, const Comparison& comparison) {
  std::vector<Line> lines;
  for (std::size_t target = 0; target < std::max<std::size_t>(comparison.targets.size(), 1);
       ++target) {
    const auto which = comparison.targets.empty() ? std::nullopt : std::optional(target);
    if (comparison.best) {
      for (const Winner& winner : best_curves(curves, comparison, {target}))
        lines.push_back({winner, which});
    } else {
      for (const Curve& curve : curves) lines.push_back({{&curve}, which});
    }
  }
  return lines;
}

// The fields that come before the swept keys. No more go here, since a CSV may be read by position.
Record record_of(const Line& line, const Comparison& comparison) {
  const Curve& curve = *line.chosen.curve;
  const Curve::Final value = curve.final_value();
  Record record{{"file", join(curve.files, ", ")},
                {"name", curve.name},
                {"status", name_of(curve.status)},
                {"replicates", std::ssize(curve.replicates)},
                {"rounds", curve.mean(&Ending::rounds)},
                {"bits", curve.mean(&Ending::bits)},
                {"final_error", value.mean},
                {"final_error_std", value.deviation},
                {"final_error_min", value.least},
                {"final_error_max", value.most},
                {"diverged_round", curve.diverged_round}};
  const bool other_cost = comparison.cost != Cost::bits && comparison.cost != Cost::rounds;
  const std::string cost = name_of(comparison.cost);
  if (const std::optional<std::size_t> target = line.target) {
    record.insert(record.end(),
                  {{"target", comparison.targets[*target]},
                   {"reached", curve.reached(*target)},
                   {"rounds_to_target", curve.median(*target, &Reach::rounds)},
                   {"bits_to_target", curve.median(*target, &Reach::bits)},
                   {"rounds_before_target", curve.median(*target, &Reach::rounds_before)}});
    if (other_cost) record.emplace_back(cost + "_to_target", curve.median(*target, &Reach::cost));
  }
  if (other_cost) record.emplace_back(cost, curve.mean(&Ending::cost));
  if (comparison.best) record.emplace_back("at_edge", unless_empty(join(line.chosen.edges, " ")));
  record.insert(record.end(), {{"measure", comparison.measure.name},
                               {"verdict", unless_empty(curve.verdict)},
                               {"case", curve.case_name()}});
  return record;
}

// Which twins of the measure any of the curves has.
struct StoredTwins {
  bool agents = false;
  bool worst = false;
};

StoredTwins twins_in(const std::vector<Curve>& curves) {
  StoredTwins twins;
  for (const Curve& curve : curves) {
    twins.agents = twins.agents || !std::isnan(curve.mean(&Ending::agents));
    twins.worst = twins.worst || !std::isnan(curve.mean(&Ending::worst));
  }
  return twins;
}

// The fields that come after the swept keys.
Record appendix_of(const Line& line, const StoredTwins& twins, const Comparison& comparison) {
  const Curve& curve = *line.chosen.curve;
  Record record;
  const auto add_range = [&](const std::string& name, double Reach::*field) {
    const std::vector<double> costs = curve.reaches(*line.target, field);
    record.emplace_back(name + "_to_target_min", costs.empty() ? NAN : costs.front());
    record.emplace_back(name + "_to_target_max", costs.empty() ? NAN : costs.back());
  };
  if (line.target) {
    add_range("rounds", &Reach::rounds);
    add_range("bits", &Reach::bits);
    if (comparison.cost != Cost::bits && comparison.cost != Cost::rounds)
      add_range(name_of(comparison.cost), &Reach::cost);
  }
  const auto final_of = [&](double Ending::*field) {
    return std::isnan(curve.final_value().mean) ? NAN : curve.mean(field);
  };
  const std::string& measure = comparison.measure.name;
  if (twins.agents) record.emplace_back(agent_twin(measure), final_of(&Ending::agents));
  if (twins.agents && line.target)
    record.emplace_back(agent_twin(measure) + "_at_target",
                        curve.median(*line.target, &Reach::twin));
  if (twins.worst) record.emplace_back(worst_twin(measure), final_of(&Ending::worst));
  return record;
}

Cell swept_value(const Curve& curve, const std::string& key) {
  for (const std::vector<Assignment>* assignments : {&curve.swept, &curve.tuned}) {
    for (const Assignment& one : *assignments) {
      if (one.key == key) return cell_of(one.value);
    }
  }
  return {};
}

// The target was first met somewhere between two samples, and the cost is that of the later one.
void warn_of_gaps(const std::vector<Line>& lines, const Comparison& comparison) {
  constexpr double kWidestGap = 0.1;
  double widest = 0;
  std::string example;
  Index count = 0;
  for (const Line& line : lines) {
    if (!line.target) continue;
    const Curve& curve = *line.chosen.curve;
    const double rounds = curve.median(*line.target, &Reach::rounds);
    const double before = curve.median(*line.target, &Reach::rounds_before);
    const double gap = (rounds - before) / rounds;
    if (!std::isfinite(gap) || rounds - before <= 1 || gap <= kWidestGap) continue;
    ++count;
    if (gap <= widest) continue;
    widest = gap;
    example = fmt::format("run {} reached {:g} somewhere between rounds {} and {}",
                          excerpt(curve.name), comparison.targets[*line.target], before, rounds);
  }
  if (count == 0) return;
  warn(
      "{}, a gap of {:.0f}%{}, so its cost may be overstated; sample more finely with "
      "output.growth = 1.02, or use [stop]",
      example, 100 * widest, count > 1 ? fmt::format(" (the widest of {} over 10%)", count) : "");
}

// Each doubt is told once, of the first run that raises it.
void warn_of_doubts(const std::vector<Line>& lines, const Comparison& comparison) {
  const Series& measure = comparison.measure;
  std::array<std::vector<std::string>, 4> doubts;
  auto& [at_start, lost, cut_short, behind] = doubts;
  for (const Line& line : lines) {
    if (!line.target) continue;
    const Curve& curve = *line.chosen.curve;
    const std::size_t k = *line.target;
    const double target = comparison.targets[k];
    const std::string start = fmt::format("run {} meets {} {} {:g}", excerpt(curve.name),
                                          measure.name, measure.relation(), target);
    const auto any = [&](bool Reach::*holds) {
      return std::ranges::any_of(curve.replicates,
                                 [&](const Ending& ending) { return ending.reaches[k].*holds; });
    };
    if (curve.median(k, &Reach::rounds) == 0) {
      at_start.push_back(
          start +
          " at its start, so the cost says nothing of the method; choose a harder --target");
    } else if (comparison.hold == 1 && any(&Reach::is_lost)) {
      lost.push_back(start + " and then loses it; --hold 2 counts only a target that holds");
    }
    if (any(&Reach::is_cut_short))
      cut_short.push_back(
          start +
          ", but ends too soon for --hold to count it; run it for longer, or with stop.hold");
    const double twin = curve.median(k, &Reach::twin);
    if (std::isfinite(twin) &&
        measure.is_far_behind(twin, curve.median(k, &Reach::value), target)) {
      behind.push_back(fmt::format(
          "{} with the agents' mean, which no agent holds; their own models then have {:.3g}. "
          "To compare those, use --measure {}",
          start, twin, agent_twin(measure.name)));
    }
  }
  for (const std::vector<std::string>& all : doubts) {
    if (!all.empty())
      warn(all.front() +
           (all.size() > 1 ? fmt::format(" (and {} more like it)", all.size() - 1) : ""));
  }
}

// For jobs that have saved no sample yet.
DataFrame waiting_table(const Selection& selection) {
  DataFrame table{{"file", "name", "status", "replicates"}};
  for (const std::string& file : selection.files)
    table.rows.push_back({file, Cell(), name_of(Status::running), std::int64_t{0}});
  return table;
}

}  // namespace

Report make_report(const Selection& selection, Comparison comparison, const Registry& registry) {
  const std::vector<StoredRun> runs = select_runs(selection);
  comparison.measure = chosen_measure(runs, comparison.measure.name);
  const std::vector<Curve> curves = compare_runs(runs, comparison, registry);
  if (runs.empty()) return {comparison.measure, {}, waiting_table(selection)};

  Report report{comparison.measure, swept_keys(runs)};
  for (const std::string& key : comparison.pooled) std::erase(report.keys, key);
  const std::vector<Line> lines = lines_of(curves, comparison);
  for (const auto& field : record_of(lines.front(), comparison)) {
    report.table.columns.push_back(field.first);
    std::erase(report.keys, field.first);  // a swept `replicates` is a field already
  }
  report.table.columns.insert(report.table.columns.end(), report.keys.begin(), report.keys.end());
  const StoredTwins twins = twins_in(curves);
  for (const auto& field : appendix_of(lines.front(), twins, comparison))
    report.table.columns.push_back(field.first);
  for (const Line& line : lines) {
    std::vector<Cell>& row = report.table.rows.emplace_back();
    for (auto& field : record_of(line, comparison)) row.push_back(std::move(field.second));
    for (const std::string& key : report.keys) row.push_back(swept_value(*line.chosen.curve, key));
    for (auto& field : appendix_of(line, twins, comparison)) row.push_back(std::move(field.second));
  }
  warn_of_gaps(lines, comparison);
  warn_of_doubts(lines, comparison);
  return report;
}

}  // namespace qdgd
