#include "analysis/export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "results/run_record.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kPieceBytes = 1 << 20;

// The measures that any run has, and then the counters.
std::vector<std::string> series_names(const std::vector<StoredRun>& runs) {
  SeriesList all;
  for (const StoredRun& run : runs) {
    const SeriesList own = run.read(find_series);
    for (const auto list : {&SeriesList::measures, &SeriesList::counters}) {
      for (const Series& series : own.*list) {
        if (!place_of(all.*list, series.name)) (all.*list).push_back(series);
      }
    }
  }
  return all.names();
}

Cell swept_value(const std::vector<Assignment>& own, const std::string& key) {
  const auto found =
      std::ranges::find_if(own, [&](const Assignment& one) { return one.key == key; });
  return found != own.end() ? cell_of(found->value) : Cell();
}

// value(replicate, sample) for every sample that was taken.
template <class Number, class Value>
std::vector<Number> by_sample(const RunRecord& record, Value value) {
  std::vector<Number> column;
  for (std::size_t r = 0; r < record.replicates.size(); ++r) {
    for (Index t = 0; t < record.replicates[r].samples; ++t) column.push_back(value(r, t));
  }
  return column;
}

SampleColumn series_column(const RunRecord& record, const std::string& name) {
  const SeriesList& series = record.series;
  if (const std::optional<Index> place = place_of(series.counters, name)) {
    return by_sample<std::uint64_t>(record, [&](std::size_t r, Index t) {
      return record.replicates[r].counters[t * series.counters.size() + *place];
    });
  }
  const std::optional<Index> place = place_of(series.measures, name);
  if (!place) return Cell();
  return by_sample<double>(record, [&](std::size_t r, Index t) {
    return record.replicates[r].measures[t * series.measures.size() + *place];
  });
}

void add_field(const SampleColumn& column, std::size_t row, std::string& text) {
  if (const auto* counts = std::get_if<std::vector<std::uint64_t>>(&column)) {
    text += std::to_string((*counts)[row]);
  } else if (const auto* values = std::get_if<std::vector<double>>(&column)) {
    if (!std::isnan((*values)[row])) text += fmt::format("{}", (*values)[row]);
  } else {
    text += csv_field(std::get<Cell>(column));
  }
}

}  // namespace

SampleTable::SampleTable(const std::vector<StoredRun>& runs)
    : keys_(swept_keys(runs)),
      series_(series_names(runs)),
      names_files_(!runs.empty() && &runs.front().file() != &runs.back().file()) {}

std::vector<std::string> SampleTable::header() const {
  std::vector<std::string> header{"name"};
  header.insert(header.end(), keys_.begin(), keys_.end());
  header.insert(header.end(), {"replicate", "iteration"});
  header.insert(header.end(), series_.begin(), series_.end());
  if (names_files_) header.emplace_back("file");
  return header;
}

SampleTable::Part SampleTable::rows_of(const StoredRun& run) const {
  const RunRecord record = run.read(read_record);
  Part part{.columns = {Cell(run.name().group)}};
  for (const Replicate& replicate : record.replicates) part.rows += replicate.samples;
  const std::vector<Assignment> own = run.assignments();
  for (const std::string& key : keys_) part.columns.emplace_back(swept_value(own, key));
  part.columns.emplace_back(
      by_sample<std::uint64_t>(record, [](std::size_t r, Index /*t*/) { return r; }));
  part.columns.emplace_back(by_sample<std::uint64_t>(
      record, [&](std::size_t /*r*/, Index t) { return record.sample_rounds[t]; }));
  for (const std::string& name : series_) part.columns.push_back(series_column(record, name));
  if (names_files_) part.columns.emplace_back(Cell(run.file().path));
  return part;
}

void export_samples(const std::vector<StoredRun>& runs,
                    const std::function<void(const std::string&)>& write) {
  const SampleTable table(runs);
  std::string text = csv_text({table.header()});
  for (const StoredRun& run : runs) {
    const SampleTable::Part part = table.rows_of(run);
    for (std::size_t row = 0; row < part.rows; ++row) {
      for (const SampleColumn& column : part.columns) {
        add_field(column, row, text);
        text += &column == &part.columns.back() ? '\n' : ',';
      }
      if (text.size() >= kPieceBytes) write(std::exchange(text, {}));
    }
  }
  write(text);
}

}  // namespace qdgd
