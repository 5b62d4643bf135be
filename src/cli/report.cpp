#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>

#include "analysis/json.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "cli/selection.hpp"
#include "cli/text_table.hpp"

namespace qdgd {
namespace {

struct ReportOptions {
  Selection selection;
  std::int64_t last = 0;
  bool json = false;
  bool csv = false;
};

// A line of the report: a curve, and one of the targets if there are any.
struct Line {
  const Curve* curve;
  std::optional<std::size_t> target;
};

using Numbers = std::vector<std::pair<std::string, double>>;

// A diverged run has no final error: its last sample may be from long before.
double unless_diverged(const Curve& curve, double value) {
  return std::isfinite(curve.diverged_round) ? NAN : value;
}

double deviation(const Curve& curve) {
  if (curve.replicates.size() < 2) return 0;
  const double mean = curve.mean(&Ending::error);
  double squares = 0;
  for (const Ending& ending : curve.replicates)
    squares += (ending.error - mean) * (ending.error - mean);
  return std::sqrt(squares / static_cast<double>(curve.replicates.size() - 1));
}

double reached(const Curve& curve, std::size_t target) {
  return static_cast<double>(
      std::count_if(curve.replicates.begin(), curve.replicates.end(),
                    [&](const Ending& e) { return std::isfinite(e.reaches[target].rounds); }));
}

Numbers numbers_of(const Line& line, const Selection& selection) {
  const Curve& curve = *line.curve;
  double least = INFINITY;
  double most = -INFINITY;
  for (const Ending& ending : curve.replicates) {
    least = std::min(least, ending.error);
    most = std::max(most, ending.error);
  }
  Numbers numbers{{"replicates", curve.replicates.size()},
                  {"rounds", curve.mean(&Ending::rounds)},
                  {"bits", curve.mean(&Ending::bits)},
                  {"final_error", unless_diverged(curve, curve.mean(&Ending::error))},
                  {"final_error_std", unless_diverged(curve, deviation(curve))},
                  {"final_error_min", unless_diverged(curve, least)},
                  {"final_error_max", unless_diverged(curve, most)},
                  {"diverged_round", curve.diverged_round}};
  if (line.target) {
    numbers.insert(numbers.end(), {{"target", selection.targets[*line.target]},
                                   {"reached", reached(curve, *line.target)},
                                   {"rounds_to_target", curve.median(*line.target, &Reach::rounds)},
                                   {"bits_to_target", curve.median(*line.target, &Reach::bits)}});
  }
  return numbers;
}

std::string as_json(const std::vector<Line>& lines, const Selection& selection) {
  Json rows = Json::array();
  for (const Line& line : lines) {
    Json& row = rows.emplace_back(Json{{"file", line.curve->file},
                                       {"name", line.curve->name.group},
                                       {"status", line.curve->status}});
    for (const auto& [key, value] : numbers_of(line, selection)) row[key] = value;
  }
  return json_text(rows);
}

// A spreadsheet would run a cell that starts like a formula, quoted or not; an apostrophe stops it.
std::string csv_text(std::string text) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first != std::string::npos &&
      std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos)
    text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string as_csv(const std::vector<Line>& lines, const Selection& selection) {
  std::string text = "file,name,status";
  for (const auto& number : numbers_of(lines.front(), selection)) text += "," + number.first;
  for (const Line& line : lines) {
    text += "\n" + join({csv_text(line.curve->file), csv_text(line.curve->name.group),
                         csv_text(line.curve->status)},
                        ",");
    for (const auto& number : numbers_of(line, selection))
      text += std::isfinite(number.second) ? fmt::format(",{}", number.second) : ",";
  }
  return text + "\n";
}

std::string as_table(const std::vector<Line>& lines, const Selection& selection) {
  std::vector<TextRow> rows{
      {"run", "status", "replicates", "rounds", "bits", "final error", "std"}};
  if (!selection.targets.empty())
    rows[0].insert(rows[0].end(), {"target", "reached", "rounds to it", "bits to it"});
  const auto shown = [](double value, bool whole = false) {
    return !std::isfinite(value) ? "-"
           : whole               ? fmt::format("{:.0f}", value)
                                 : fmt::format("{:.4g}", value);
  };
  for (const Line& line : lines) {
    const Curve& curve = *line.curve;
    std::string name = (selection.files.size() > 1 ? curve.file + ": " : "") + curve.name.group;
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c < 0x20; }, ' ');
    const bool diverged = std::isfinite(curve.diverged_round);
    const std::string status = curve.status == "diverged"
                                   ? fmt::format("diverged in round {:.0f}", curve.diverged_round)
                                   : curve.status;
    TextRow& row = rows.emplace_back(TextRow{
        name, status, std::to_string(curve.replicates.size()),
        shown(curve.mean(&Ending::rounds), true), shown(curve.mean(&Ending::bits)),
        shown(unless_diverged(curve, curve.mean(&Ending::error))),
        curve.replicates.size() > 1 && !diverged ? fmt::format("{:.2g}", deviation(curve)) : "-"});
    if (!line.target) continue;
    row.insert(row.end(),
               {shown(selection.targets[*line.target]),
                fmt::format("{}/{}", reached(curve, *line.target), curve.replicates.size()),
                shown(curve.median(*line.target, &Reach::rounds), true),
                shown(curve.median(*line.target, &Reach::bits))});
  }
  return aligned(rows, 2);
}

void report(const ReportOptions& options) {
  const Selection& selection = options.selection;
  const std::vector<Curve> curves = load_curves(selection, options.last);
  std::vector<Line> lines;
  for (std::size_t target = 0; target < std::max<std::size_t>(selection.targets.size(), 1);
       ++target) {
    const auto which = selection.targets.empty() ? std::nullopt : std::optional(target);
    if (selection.best) {
      for (const Curve* curve : best_curves(curves, {target})) lines.push_back({curve, which});
    } else {
      for (const Curve& curve : curves) lines.push_back({&curve, which});
    }
  }
  print_result(options.json  ? as_json(lines, selection)
               : options.csv ? as_csv(lines, selection)
                             : as_table(lines, selection));
}

}  // namespace

Action report_command(Options& options) {
  const auto given = std::make_shared<ReportOptions>();
  add_selection(options, given->selection);
  options.count("--last", given->last, limits::kIterations,
                "Average the final error over the last N rounds");
  options.flag("--json", given->json, "Print JSON");
  options.flag("--csv", given->csv, "Print CSV");
  options.exclusive("--json", "--csv");
  return [given](const Registry& /*registry*/, const Communicator& /*ranks*/) {
    report(*given);
    return kDone;
  };
}

}  // namespace qdgd
