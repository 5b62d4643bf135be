#include "results/run_record.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace qdgd {

const char* name_of(Status status) {
  constexpr std::array kNames{"fresh", "running", "interrupted", "finished", "diverged"};
  return kNames.at(static_cast<std::size_t>(status));
}

SeriesRow RunRecord::row(const Replicate& replicate, Index sample) const {
  const auto part = [&](const auto& all, const std::vector<Series>& list) {
    return std::vector(all.begin() + sample * list.size(),
                       all.begin() + (sample + 1) * list.size());
  };
  return {sample_rounds[sample], part(replicate.measures, series.measures),
          part(replicate.counters, series.counters)};
}

double RunRecord::value(const Replicate& replicate, std::string_view name, Index sample) const {
  if (const std::optional<Index> m = place_of(series.measures, name))
    return replicate.measures[sample * series.measures.size() + *m];
  if (const std::optional<Index> c = place_of(series.counters, name))
    return static_cast<double>(replicate.counters[sample * series.counters.size() + *c]);
  return NAN;
}

Status RunRecord::status(const RunSpec& spec) const {
  if (!std::ranges::all_of(replicates, [&](const Replicate& r) { return r.is_over(spec); }))
    return Status::interrupted;
  return first_divergence() == Replicate::kNever ? Status::finished : Status::diverged;
}

std::int64_t RunRecord::first_divergence() const {
  std::int64_t first = Replicate::kNever;
  for (const Replicate& r : replicates) {
    if (r.diverged != Replicate::kNever && (first == Replicate::kNever || r.diverged < first))
      first = r.diverged;
  }
  return first;
}

void RunRecord::add_sample(Replicate& replicate, const SeriesList& taken, const SeriesRow& sample) {
  for (const Series& measure : series.measures) {
    const std::optional<Index> place = place_of(taken.measures, measure.name);
    replicate.measures.push_back(place ? sample.measures[*place] : NAN);
  }
  for (const Series& counter : series.counters) {
    const std::optional<Index> place = place_of(taken.counters, counter.name);
    const std::uint64_t before =
        replicate.samples > 0 ? replicate.counters.end()[-std::ssize(series.counters)] : 0;
    replicate.counters.push_back(place ? sample.counters[*place] : before);
  }
  if (++replicate.samples > std::ssize(sample_rounds)) sample_rounds.push_back(sample.round);
}

void RunRecord::keep_samples(Replicate& replicate, Index count) {
  replicate.samples = std::min(replicate.samples, count);
  replicate.measures.resize(replicate.samples * series.measures.size());
  replicate.counters.resize(replicate.samples * series.counters.size());
}

// The last sample of a shorter run may not be one of this run's. A replicate that met its stop rule
// there goes on, as it would have in the longer run.
void RunRecord::drop_samples_not_in(const RunSpec& spec) {
  const Index last = std::ssize(sample_rounds) - 1;
  if (last < 1 || sample_rounds[last] == spec.sample_after(sample_rounds[last - 1])) return;
  sample_rounds.pop_back();
  for (Replicate& replicate : replicates) {
    if (replicate.samples > last) replicate.met_stop_rule = false;
    keep_samples(replicate, last);
  }
}

}  // namespace qdgd
