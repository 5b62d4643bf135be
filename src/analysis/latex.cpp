#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>

#include "analysis/report.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// A user's text, with nothing in it taken for a command. A leading [ or * would be read as an
// argument of the last row's end.
std::string escaped(const std::string& text) {
  std::string safe = text.starts_with('[') || text.starts_with('*') ? "{}" : "";
  for (const char c : text) {
    constexpr std::string_view kSigns = "\\^~<>|";
    constexpr std::array kNames{"backslash", "asciicircum", "asciitilde", "less", "greater", "bar"};
    if (const std::size_t place = kSigns.find(c); place != std::string_view::npos) {
      safe += fmt::format("\\text{}{{}}", kNames.at(place));
    } else {
      safe += std::string_view("{}$&#_%").find(c) != std::string_view::npos ? std::string{'\\', c}
                                                                            : std::string{c};
    }
  }
  return safe;
}

std::string in_words(std::string name) {
  std::ranges::replace(name, '_', ' ');
  return escaped(name);
}

// For mathematics, to that many digits.
std::string figure(double value, int digits = 3) {
  const double size = std::abs(value);
  if (size < 1e4 && (size >= 1000 || value == std::round(value)))
    return fmt::format("{:.0f}", value);
  const bool is_plain = size >= 1e-3 && size < std::pow(10, digits) - 0.5;
  std::string text =
      is_plain ? fmt::format("{:#.{}g}", value, digits) : fmt::format("{:.{}e}", value, digits - 1);
  if (text.ends_with('.')) text.pop_back();
  const std::size_t e = text.find('e');
  return e == std::string::npos ? text
                                : fmt::format("{} \\times 10^{{{}}}", text.substr(0, e),
                                              std::stoi(text.substr(e + 1)));
}

std::string number_cell(double value) {
  return std::isnan(value) ? "--" : "$" + figure(value) + "$";
}

// The median, and from the least to the most. A replicate that never got there has no finite cost.
std::string cost_cell(const RowView& row, const std::string& cost) {
  const double least = row.real(cost + "_to_target_min");
  const double most = row.real(cost + "_to_target_max");
  std::string median = number_cell(row.real(cost + "_to_target"));
  if (least == most || std::isnan(least)) return median;
  return fmt::format("{} $[{},\\ {}]$", median, figure(least),
                     std::isnan(most) ? "\\infty" : figure(most));
}

std::string final_cell(const RowView& row) {
  const double mean = row.real("final_error");
  if (std::isnan(mean) || row.real("final_error_min") == row.real("final_error_max"))
    return number_cell(mean);
  return fmt::format("${} \\pm {}$", figure(mean), figure(row.real("final_error_std"), 2));
}

// A table outlives the warnings that were printed with it.
std::string remark_cell(const RowView& row) {
  const std::string verdict = row.text("verdict");
  if (!verdict.empty()) return escaped(verdict.substr(0, verdict.find(':')));
  return row.text("status") == "finished" ? "" : row.text("status");
}

struct LatexColumn {
  char side = 'l';
  std::string heading;
  std::vector<std::string> cells;
};

std::vector<LatexColumn> latex_columns(const Report& report, const Comparison& comparison) {
  std::vector<LatexColumn> columns;
  const auto add = [&](char side, const std::string& heading,
                       const std::function<std::string(const RowView&)>& cell) {
    LatexColumn& column = columns.emplace_back(LatexColumn{side, heading});
    for (std::size_t row = 0; row < report.table.rows.size(); ++row)
      column.cells.push_back(cell({report.table, row}));
  };
  const auto drop_last_if_all = [&](const std::string& cell) {
    const std::vector<std::string>& cells = columns.back().cells;
    if (std::ranges::count(cells, cell) == std::ssize(cells)) columns.pop_back();
  };
  const auto text = [](const std::string& field) {
    return [field](const RowView& row) { return escaped(row.text(field)); };
  };
  const auto number = [](const std::string& field) {
    return [field](const RowView& row) { return number_cell(row.real(field)); };
  };
  const std::string& measure = report.measure.name;
  const std::string cost = name_of(comparison.cost);
  add('l', "file", text("file"));
  drop_last_if_all(columns.back().cells.front());
  add('l', "case", text("case"));
  for (const std::string& key : report.keys) add('l', escaped(key), text(key));
  if (comparison.targets.empty()) {
    add('r', cost, number(cost));
  } else {
    const bool several = comparison.targets.size() > 1;
    add('r', "target", [](const RowView& row) { return row.text("target"); });
    drop_last_if_all(columns.back().cells.front());
    add('r', "reached",
        [](const RowView& row) { return row.text("reached") + "/" + row.text("replicates"); });
    add('r',
        several ? cost + " to target" : fmt::format("{} to {:g}", cost, comparison.targets.front()),
        [&](const RowView& row) { return cost_cell(row, cost); });
    const std::string there = agent_twin(measure) + "_at_target";
    if (contains(report.table.columns, there)) add('r', "agents' own there", number(there));
  }
  add('r', "final " + in_words(measure), final_cell);
  if (contains(report.table.columns, agent_twin(measure)))
    add('r', "agents' own, final", number(agent_twin(measure)));
  add('l', "remark", remark_cell);
  drop_last_if_all("");
  return columns;
}

}  // namespace

std::string latex_table(const Report& report, const Comparison& comparison) {
  const std::vector<LatexColumn> columns = latex_columns(report, comparison);
  std::string sides;
  std::vector<std::vector<std::string>> rows(report.table.rows.size() + 1);
  for (const LatexColumn& column : columns) {
    sides += column.side;
    rows.front().push_back(column.heading);
    for (std::size_t k = 1; k < rows.size(); ++k) rows[k].push_back(column.cells[k - 1]);
  }
  std::string text =
      "% A final value is the mean over the replicates, with the standard deviation unless all "
      "agree.\n";
  if (!comparison.targets.empty()) {
    text += fmt::format(
        "% A cost is the median [least, most] to a target on {}{}.\n", report.measure.name,
        comparison.hold > 1 ? fmt::format(", held for {:g} times as many rounds", comparison.hold)
                            : "");
  }
  text += "\\begin{tabular}{" + sides + "}\n\\hline\n";
  for (const std::vector<std::string>& row : rows)
    text += join(row, " & ") + (&row == &rows.front() ? " \\\\\n\\hline\n" : " \\\\\n");
  return text + "\\hline\n\\end{tabular}\n";
}

}  // namespace qdgd
