#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "analysis/curves.hpp"
#include "analysis/figure_layout.hpp"
#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/series.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

using Curves = std::vector<const Curve*>;

void require_facets(const std::vector<StoredRun>& runs, const Facets& facets,
                    const std::vector<std::string>& pooled) {
  const std::vector<Assignment> given{
      {"--x", facets.x}, {"--hue", facets.hue}, {"--row", facets.row}, {"--col", facets.column}};
  for (const auto& [flag, key] : given) {
    if (key.empty() || runs.empty()) continue;
    require_key(runs, flag, key,
                flag == "--x" ? std::vector<std::string>{"iteration", "bits", "epochs", "seconds"}
                              : std::vector<std::string>());
    for (const std::string& outer : pooled) {
      if (is_within(key, outer))
        fail("{} {}: --pool {} merges the runs that it would tell apart; drop one", flag, key,
             outer);
    }
  }
}

Curves chosen_curves(const std::vector<Curve>& curves, const Comparison& comparison,
                     const Facets& facets) {
  Curves chosen;
  if (comparison.best) {
    std::vector<std::size_t> hardest_first(comparison.targets.size());
    std::iota(hardest_first.begin(), hardest_first.end(), 0);
    std::sort(hardest_first.begin(), hardest_first.end(), [&](std::size_t a, std::size_t b) {
      return comparison.targets[a] < comparison.targets[b];
    });
    if (comparison.measure.rises()) std::reverse(hardest_first.begin(), hardest_first.end());
    std::vector<std::string> apart{facets.x, facets.hue, facets.row, facets.column};
    std::erase(apart, "");
    for (const Winner& winner : best_curves(curves, comparison, hardest_first, apart))
      chosen.push_back(winner.curve);
  } else {
    for (const Curve& curve : curves) chosen.push_back(&curve);
  }
  const auto lacks_x = [&](const Curve* curve) { return !curve->value_of(facets.x); };
  if (!facets.x.empty() && std::erase_if(chosen, lacks_x) > 0)
    warn("runs that have no {} are not drawn", facets.x);
  return chosen;
}

// Where each value of a key stands: at its number or, unless all are numbers, at 0, 1, 2 and so on.
class KeyAxis {
 public:
  KeyAxis(const Curves& curves, std::string key) : key_(std::move(key)) {
    for (const Curve* curve : curves) {
      const std::string value = label(*curve);
      if (!contains(names_, value)) names_.push_back(value);
    }
    if (std::ranges::all_of(names_,
                            [](const std::string& name) { return parse_number(name).has_value(); }))
      names_.clear();
  }

  const std::vector<std::string>& names() const { return names_; }
  double place(const Curve& curve) const {
    if (names_.empty()) return parse_number(label(curve)).value_or(NAN);
    return static_cast<double>(std::find(names_.begin(), names_.end(), label(curve)) -
                               names_.begin());
  }

 private:
  std::string label(const Curve& curve) const { return curve.value_of(key_).value_or(""); }

  std::string key_;
  std::vector<std::string> names_;
};

// A verdict that the line itself cannot show.
std::string hidden_verdict(const Trace& trace) {
  for (const Curve* curve : trace.curves) {
    std::string word = curve->verdict.substr(0, curve->verdict.find(':'));
    if (word == "suspect" || (word == "apart" && trace.curves.size() == 1)) return word;
  }
  return "";
}

Json line_json(const Trace& trace, Status status, const FigureLine& line) {
  return {{"label", trace.label},
          {"short_label", trace.short_label},
          {"status", name_of(status)},
          {"verdict", hidden_verdict(trace)},
          {"x", line.x},
          {"y", line.y},
          {"low", line.low},
          {"high", line.high},
          {"phase_changes", line.phase_changes},
          {"bounds", line.bounds}};
}

// A point that is missing is a gap in its line, which the user is told of.
Json line_against_key(Trace trace, const KeyAxis& axis, std::optional<std::size_t> target,
                      Band band, std::vector<std::string>& missing) {
  std::stable_sort(trace.curves.begin(), trace.curves.end(),
                   [&](const Curve* a, const Curve* b) { return axis.place(*a) < axis.place(*b); });
  FigureLine line;
  Status status = Status::finished;
  for (const Curve* curve : trace.curves) {
    add_point(line, axis.place(*curve), *curve, target, band);
    if (std::isnan(line.y.back())) {
      missing.push_back(curve->name);
    } else if (target && curve->reached(*target) < std::ssize(curve->replicates)) {
      warn(
          "some replicates do not reach a target, and the band leaves them out; `qdgd report` "
          "counts them");
    }
    if (!has_ended(curve->status)) status = curve->status;
  }
  return line_json(trace, status, line);
}

Json lines_against_key(const Panel& panel, const KeyAxis& axis, const std::vector<double>& targets,
                       Band band, std::vector<std::string>& missing) {
  Json lines = Json::array();
  for (const Trace& trace : panel.traces) {
    if (targets.empty())
      lines.push_back(line_against_key(trace, axis, std::nullopt, band, missing));
    for (std::size_t target = 0; target < targets.size(); ++target) {
      const std::string note = targets.size() > 1 ? fmt::format(", to {:g}", targets[target]) : "";
      lines.push_back(line_against_key({trace.label + note, trace.short_label + note, trace.curves},
                                       axis, target, band, missing));
    }
  }
  return lines;
}

Json lines_against_cost(const Panel& panel, const std::string& measure, Cost cost, Band band) {
  Json lines = Json::array();
  for (const Trace& trace : panel.traces) {
    const Curve& curve = *trace.curves.front();
    lines.push_back(
        line_json(trace, curve.status, line_through_samples(curve, measure, cost, band)));
  }
  return lines;
}

}  // namespace

Json make_figure(const Selection& selection, Comparison comparison, Facets facets,
                 const Registry& registry) {
  const std::optional<Cost> cost = cost_named(facets.x);
  if (cost) facets.x.clear();
  const std::vector<StoredRun> runs = select_runs(selection);
  require_facets(runs, facets, comparison.pooled);
  comparison.measure = chosen_measure(runs, comparison.measure.name);
  const std::vector<Curve> curves = compare_runs(runs, comparison, registry);
  const Curves chosen = chosen_curves(curves, comparison, facets);
  FigureLayout layout = lay_out(chosen, facets, comparison.best);
  if (runs.empty()) layout.panels.push_back({"running, with no sample saved yet"});

  const KeyAxis axis(cost ? Curves() : chosen, facets.x);
  const Band band = comparison.band.value_or(Band::range);
  if (comparison.band &&
      std::ranges::all_of(chosen, [](const Curve* curve) { return curve->replicates.size() < 2; }))
    warn(
        "--band needs several replicates, and these runs have one each; raise replicates, or "
        "--pool seed");
  std::vector<std::string> missing;
  Json panels = Json::array();
  for (const Panel& panel : layout.panels) {
    panels.push_back(
        {{"title", panel.title},
         {"row", panel.row},
         {"column", panel.column},
         {"lines", cost ? lines_against_cost(panel, comparison.measure.name, *cost, band)
                        : lines_against_key(panel, axis, comparison.targets, band, missing)}});
  }
  if (!missing.empty()) {
    warn("{} point{} not drawn, as of run {}, which diverged{}", missing.size(),
         missing.size() == 1 ? " is" : "s are", excerpt(missing.front()),
         comparison.targets.empty() ? "" : " or did not reach the target");
  }
  return {{"x", cost ? name_of(*cost) : facets.x},
          {"x_is_key", !cost},
          {"x_names", axis.names()},
          {"measure", comparison.measure.name},
          {"rises", comparison.measure.rises()},
          {"cost", name_of(comparison.cost)},
          {"targets", comparison.targets},
          {"band", comparison.band ? caption_of(band) : ""},
          {"legend_title", layout.legend_title},
          {"panels", std::move(panels)}};
}

}  // namespace qdgd
