#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <span>

#include "base/series.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "cli/text_table.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kWidth = 80;
constexpr std::size_t kMostVerdicts = 6;

struct Column {
  // What says which run a row is; what became of it; and numbers, of which some can be spared.
  enum Role { kName, kStatus, kNumber, kSpare };

  std::string heading;
  Role role = kNumber;
  std::vector<std::string> cells;

  bool is_constant() const {
    return std::ranges::all_of(cells, [&](const auto& c) { return c == cells[0]; });
  }
};
using Columns = std::vector<Column>;

std::string status_of(const RowView& record) {
  const std::string status = record.text("status");
  const std::string verdict = record.text("verdict");
  if (status == "diverged") return "diverged in round " + record.number("diverged_round", "{:.0f}");
  return verdict.empty() ? status : status + ", " + verdict.substr(0, verdict.find(':'));
}

Columns columns_of(std::span<const RowView> records, const Report& report,
                   const Comparison& comparison, bool several_files) {
  Columns columns;
  const auto add = [&](const std::string& heading, Column::Role role, const auto& cell) {
    Column& column = columns.emplace_back(Column{heading, role});
    for (const RowView& record : records) column.cells.push_back(cell(record));
  };
  const auto text = [](const std::string& field) {
    return [field](const RowView& r) { return r.text(field).empty() ? "-" : r.text(field); };
  };
  const auto number = [](const std::string& field, const char* format = "{:.4g}") {
    return [field, format](const RowView& record) { return record.number(field, format); };
  };
  const std::string cost = name_of(comparison.cost == Cost::rounds ? Cost::bits : comparison.cost);
  const bool aims = !comparison.targets.empty();
  const Column::Role total = aims ? Column::kSpare : Column::kNumber;
  if (several_files) add("file", Column::kName, text("file"));
  add("case", Column::kName, text("case"));
  for (const std::string& key : report.keys) add(key, Column::kName, text(key));
  add("status", Column::kStatus, status_of);
  if (!aims) add("replicates", Column::kSpare, text("replicates"));
  add("rounds", total, number("rounds", "{:.0f}"));
  add(cost, total, number(cost));
  constexpr std::size_t kLongestMeasure = 25;
  add("final " + (report.measure.name.size() > kLongestMeasure ? "value" : report.measure.name),
      Column::kNumber, number("final_error"));
  if (std::ranges::any_of(records,
                          [](const RowView& record) { return record.text("replicates") != "1"; })) {
    add("std", total, [](const RowView& record) {
      return record.text("replicates") == "1" ? "-" : record.number("final_error_std", "{:.2g}");
    });
  }
  for (const auto& [heading, field] : {std::pair("agents' own", agent_twin(report.measure.name)),
                                       std::pair("worst agent", worst_twin(report.measure.name))}) {
    if (contains(report.table.columns, field))
      add(heading, field == agent_twin(report.measure.name) ? Column::kNumber : Column::kSpare,
          number(field));
  }
  if (!aims) return columns;
  add("reached", Column::kNumber,
      [](const RowView& r) { return r.text("reached") + "/" + r.text("replicates"); });
  add("rounds to it", Column::kNumber, number("rounds_to_target", "{:.0f}"));
  add(cost + " to it", Column::kNumber, number(cost + "_to_target"));
  if (std::ranges::any_of(records, [](const RowView& r) { return r.text("replicates") != "1"; })) {
    add("their range", Column::kNumber, [&](const RowView& record) {
      const std::string least = record.number(cost + "_to_target_min", "{:.3g}");
      const std::string most = record.number(cost + "_to_target_max", "{:.3g}");
      return least == "-" || least == most ? least : least + ".." + (most == "-" ? "never" : most);
    });
  }
  return columns;
}

// In two lines, as "quantizer." above "step", or "rounds" above "to it".
std::array<std::string, 2> folded(const std::string& heading) {
  const std::size_t at = heading.find_first_of(". ");
  if (at == std::string::npos) return {"", heading};
  return {heading.substr(0, heading[at] == '.' ? at + 1 : at), heading.substr(at + 1)};
}

std::string table_of(const Columns& columns, bool folds, const std::string& indent = "") {
  const std::size_t above = folds ? 2 : 1;
  std::vector<TextRow> rows(above + columns.front().cells.size());
  std::size_t left = 0;
  for (const Column& column : columns) {
    left += column.role <= Column::kStatus ? 1 : 0;
    for (std::size_t k = 0; k < above; ++k)
      rows[k].push_back(folds ? folded(column.heading)[k] : column.heading);
    for (std::size_t k = 0; k < column.cells.size(); ++k)
      rows[above + k].push_back(column.cells[k]);
  }
  return aligned(rows, left, indent);
}

std::string with_heading(const Column& column, const std::string& cell) {
  return column.role == Column::kStatus || column.heading == "case" || column.heading == "file"
             ? cell
             : column.heading + "=" + cell;
}

// Takes out the columns that say the same of every run, and gives a line that says it once.
std::string take_constants(Columns& columns) {
  std::vector<std::string> parts;
  std::erase_if(columns, [&](const Column& column) {
    const bool goes = column.cells.size() > 1 && column.is_constant() &&
                      (column.role <= Column::kStatus || column.heading == "replicates" ||
                       column.heading == "rounds");
    if (goes && column.cells[0] != "-") parts.push_back(with_heading(column, column.cells[0]));
    return goes;
  });
  return parts.empty() ? "" : wrapped("all: " + join(parts, ", "), kWidth, "  ");
}

// Each run's name and status on a line of their own, above its numbers.
std::string stacked(Columns columns) {
  std::vector<std::vector<std::string>> names(columns.front().cells.size());
  std::erase_if(columns, [&](const Column& column) {
    for (std::size_t k = 0; k < names.size() && column.role <= Column::kStatus; ++k) {
      if (column.cells[k] != "-") names[k].push_back(with_heading(column, column.cells[k]));
    }
    return column.role <= Column::kStatus;
  });
  const std::string indent = "    ";
  if (widest_line(table_of(columns, false, indent)) > kWidth)
    std::erase_if(columns, [](const Column& column) { return column.role == Column::kSpare; });
  const std::string numbers = table_of(columns, false, indent);
  const std::vector<std::string_view> lines = split(numbers, "\n");
  std::string text = std::string(lines[0]) + "\n";
  for (std::size_t k = 0; k < names.size(); ++k)
    text += wrapped(join(names[k], ", "), kWidth, "  ") + std::string(lines[k + 1]) + "\n";
  return text;
}

// The fullest form that fits.
std::string fitted(Columns columns) {
  if (std::string whole = table_of(columns, false); widest_line(whole) <= kWidth) return whole;
  const std::string constants = take_constants(columns);
  Columns fewer = columns;
  std::erase_if(fewer, [](const Column& column) { return column.role == Column::kSpare; });
  for (const Columns* some : {&columns, &fewer}) {
    for (const bool folds : {false, true}) {
      const std::string table = table_of(*some, folds);
      if (widest_line(table) <= kWidth) return constants + table;
    }
  }
  return constants + stacked(columns);
}

std::string notes_of(const std::vector<RowView>& records, bool several_files) {
  std::string text;
  std::set<std::string> told;
  std::size_t verdicts = 0;
  for (const RowView& record : records) {
    const std::string name =
        (several_files ? record.text("file") + ": " : "") + record.text("name");
    if (!told.insert(name).second) continue;
    if (!record.text("verdict").empty() && ++verdicts <= kMostVerdicts)
      text += wrapped(name + " " + record.text("verdict"), kWidth, "  ");
  }
  if (verdicts > kMostVerdicts)
    text += fmt::format("and {} more; --where chooses runs\n", verdicts - kMostVerdicts);
  return text.empty() ? "" : "\n" + text;
}

// Stars the values of a winner that are at an edge of its sweep.
bool mark_edges(std::span<const RowView> records, Columns& columns) {
  bool any = false;
  for (std::size_t k = 0; k < records.size(); ++k) {
    const std::string edges = records[k].text("at_edge");
    for (const std::string_view key : split(edges, " ")) {
      for (Column& column : columns) column.cells[k] += column.heading == key ? "*" : "";
      any = true;
    }
  }
  return any;
}

}  // namespace

std::string report_text(const Report& report, const Comparison& comparison) {
  std::vector<RowView> records;
  std::set<std::string> files;
  for (std::size_t row = 0; row < report.table.rows.size(); ++row)
    files.insert(records.emplace_back(report.table, row).text("file"));
  if (records.front().text("name").empty()) {
    std::string text;
    for (const std::string& file : files)
      text += wrapped(file + ": running, with no sample saved yet", kWidth, "  ");
    return text;
  }
  const std::size_t tables = std::max<std::size_t>(comparison.targets.size(), 1);
  const std::size_t length = records.size() / tables;
  std::vector<std::string> parts;
  bool at_edges = false;
  for (std::size_t k = 0; k < tables; ++k) {
    const auto own = std::span<const RowView>(records).subspan(k * length, length);
    Columns columns = columns_of(own, report, comparison, files.size() > 1);
    at_edges = mark_edges(own, columns) || at_edges;
    const std::string heading =
        comparison.targets.empty()
            ? ""
            : wrapped(fmt::format(
                          "target: {} {} {:g}{}", report.measure.name, report.measure.relation(),
                          comparison.targets[k],
                          comparison.hold > 1
                              ? fmt::format(", held for {:g} times as many rounds", comparison.hold)
                              : ""),
                      kWidth, "  ");
    parts.push_back(heading + fitted(std::move(columns)));
  }
  return join(parts, "\n") +
         (at_edges ? "\n* at an edge of the case's sweep; a better value may lie beyond it\n"
                   : "") +
         notes_of(records, files.size() > 1);
}

}  // namespace qdgd
