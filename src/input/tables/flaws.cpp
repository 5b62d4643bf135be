// Text and missing values in a table: the refusal that names them, and the rows that are dropped.

#include <cmath>
#include <set>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kMostColumnsNamed = 300;

bool is_provided_for(const Flaw& flaw, const DataSource& source) {
  return flaw.kind == Flaw::Kind::gap && source.missing != Missing::refuse;
}

std::string columns_text(std::vector<Index> columns, const Table& table) {
  std::string targets = std::erase(columns, -1) == 0 ? ""
                        : columns.empty()            ? "the targets"
                                                     : "the targets and ";
  if (columns.empty()) return targets;
  std::vector<std::string> keys;
  for (std::size_t k = 0; k < std::min(columns.size(), kMostColumnsNamed); ++k)
    keys.push_back(column_key(columns[k], table.names));
  if (keys.size() < columns.size())
    keys.push_back(fmt::format("and {} more", columns.size() - keys.size()));
  return targets + (columns.size() > 1 ? "columns " : "column ") + join(keys, ", ");
}

// Keeps only the labels that some row still has.
void forget_unused(Column column, Labels& labels) {
  const Labels all = std::exchange(labels, labels.emptied());
  relabel(column, all, labels);
}

}  // namespace

void note_missing_target(Table& table, const DataSource& source, Index column, Index line) {
  table.note(Flaw::Kind::gap, column, [&] {
    return fmt::format("{}:{}: the {} is missing", source.path, line,
                       source.has_labels() ? "label" : "target");
  });
}

void require_numbers(const Table& table, const DataSource& source) {
  if (!table.typos.empty()) throw InputError(table.typos.begin()->second);
  const Flaw* first = nullptr;
  std::vector<Index> texts;
  std::vector<Index> gaps;
  std::set<Index> features;  // that could be left out
  std::string hints;
  for (const auto& [key, flaw] : table.flaws) {
    if (is_provided_for(flaw, source)) continue;
    if (first == nullptr || flaw.kind == Flaw::Kind::text_target) first = &flaw;
    if (hints.empty()) hints = flaw.hint;
    if (flaw.kind == Flaw::Kind::text_target) continue;
    (flaw.kind == Flaw::Kind::text ? texts : gaps).push_back(flaw.column);
    if (flaw.column >= 0 && flaw.column != table.columns.target) features.insert(flaw.column);
  }
  if (first == nullptr) return;

  std::string message = first->finding + "; ";
  message +=
      first->kind == Flaw::Kind::gap ? "fill it in, or remove the row" : "code it as numbers";
  if (first->kind == Flaw::Kind::text_target) {
    message +=
        R"(, or name another column in problem.target; classes can be learned with kind = "logistic" or "softmax")";
  } else if (!features.empty() && features.size() <= kMostColumnsNamed &&
             !first->is_likely_target) {
    message +=
        fmt::format(", or leave the {} out with {}", features.size() > 1 ? "columns" : "column",
                    exclusion(source, {features.begin(), features.end()}, table.names));
  }
  if (!hints.empty()) message += "; " + hints;
  if (!texts.empty()) {
    message += fmt::format(". There is text in {}{}", columns_text(texts, table),
                           source.is_sample
                               ? R"(: problem.categories = "one_hot" makes a feature of each value)"
                               : "");
  }
  if (!gaps.empty()) {
    message +=
        fmt::format(". Values are missing in {}{}", columns_text(gaps, table),
                    source.is_sample
                        ? R"(: problem.missing = "drop" drops those rows, and "mean" fills them in)"
                        : "");
  }
  throw InputError(message);
}

// No mean can stand for a target or an owner, so a row without one is dropped under both rules.
void drop_incomplete_rows(Table& table, const DataSource& source) {
  if (table.flaws.empty()) return;
  Dataset& data = widen(table.data);
  const auto is_gap = [](double value) { return std::isnan(value); };
  const Index rows = data.rows();
  std::vector<bool> kept(rows);
  Index to_fill = 0;
  Pulse pulse;
  for (Index row = 0; row < rows; ++row) {
    const double* values = data.values.data();
    const Index gaps =
        std::count_if(values + data.start(row), values + data.start(row + 1), is_gap);
    pulse(1 + data.start(row + 1) - data.start(row));
    kept[row] = !is_gap(data.targets[row]) && (data.owners.empty() || !is_gap(data.owners[row])) &&
                (gaps == 0 || source.missing == Missing::mean);
    to_fill += kept[row] ? gaps : 0;
  }
  keep_rows(data, kept);
  const Index dropped = rows - data.rows();
  const std::string& first = table.flaws.begin()->second.finding;
  if (dropped == rows) {
    fail("{}, and so has every row; leave out the emptiest columns with problem.exclude{}", first,
         source.missing == Missing::drop ? ", or set problem.missing = \"mean\"" : "");
  }
  if (2 * dropped > rows)
    warn("{}; {} of the {} rows have a missing value, and are dropped", first, dropped, rows);
  if (dropped > 0)
    table.understood += fmt::format("; {} rows with a missing value dropped", dropped);
  if (to_fill > 0)
    table.understood += fmt::format("; {} missing values filled in by means", to_fill);
  if (source.has_labels()) forget_unused(Column(data.targets), table.labels);
}

}  // namespace qdgd
