#include "analysis/export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/data_frame.hpp"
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
  std::vector<std::string> names;
  for (const auto list : {&SeriesList::measures, &SeriesList::counters}) {
    for (const Series& series : all.*list) names.push_back(series.name);
  }
  return names;
}

// The fields that all of a run's rows begin with.
std::string run_fields(const StoredRun& run, const std::vector<std::string>& keys) {
  std::string text = csv_field(run.name().group);
  const std::vector<Assignment> own = run.assignments();
  for (const std::string& key : keys) {
    const auto found =
        std::find_if(own.begin(), own.end(), [&](const Assignment& one) { return one.key == key; });
    text += "," + (found != own.end() ? csv_field(cell_of(found->value)) : "");
  }
  return text;
}

// Where a column's values are in a run's record; in neither place if the run lacks it.
struct Column {
  std::optional<Index> measure;
  std::optional<Index> counter;
};

void add_values(const RunRecord& record, const Replicate& replicate, Index sample,
                const std::vector<Column>& columns, std::string& text) {
  for (const Column& column : columns) {
    text += ',';
    if (column.counter) {
      fmt::format_to(std::back_inserter(text), "{}",
                     replicate.counters[sample * record.series.counters.size() + *column.counter]);
    } else if (column.measure) {
      const double value =
          replicate.measures[sample * record.series.measures.size() + *column.measure];
      if (!std::isnan(value)) fmt::format_to(std::back_inserter(text), "{}", value);
    }
  }
}

}  // namespace

void export_samples(const std::vector<StoredRun>& runs,
                    const std::function<void(const std::string&)>& write) {
  const std::vector<std::string> keys = swept_keys(runs);
  const std::vector<std::string> names = series_names(runs);
  const bool names_files = !runs.empty() && &runs.front().file() != &runs.back().file();
  std::vector<std::string> header{"name"};
  header.insert(header.end(), keys.begin(), keys.end());
  header.insert(header.end(), {"replicate", "iteration"});
  header.insert(header.end(), names.begin(), names.end());
  if (names_files) header.emplace_back("file");
  std::string text = csv_text({header});

  for (const StoredRun& run : runs) {
    const RunRecord record = run.read(read_record);
    const std::string start = run_fields(run, keys);
    const std::string end = names_files ? "," + csv_field(run.file().path) + "\n" : "\n";
    std::vector<Column> columns;
    columns.reserve(names.size());
    for (const std::string& name : names) {
      columns.push_back(
          {place_of(record.series.measures, name), place_of(record.series.counters, name)});
    }
    for (std::size_t r = 0; r < record.replicates.size(); ++r) {
      for (Index t = 0; t < record.replicates[r].samples; ++t) {
        fmt::format_to(std::back_inserter(text), "{},{},{}", start, r, record.sample_rounds[t]);
        add_values(record, record.replicates[r], t, columns, text);
        text += end;
        if (text.size() >= kPieceBytes) write(std::exchange(text, {}));
      }
    }
  }
  write(text);
}

}  // namespace qdgd
