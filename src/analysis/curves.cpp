#include "analysis/curves.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/series.hpp"
#include "base/streak.hpp"
#include "base/strings.hpp"
#include "results/verdict.hpp"

namespace qdgd {
namespace {

void require_sound_targets(const Comparison& comparison) {
  const Series& measure = comparison.measure;
  if (comparison.best && comparison.targets.empty())
    fail("--best needs a value to aim for; add --target, as in --target 1e-4");
  for (const double target : comparison.targets) {
    if (measure.sense == Sense::share && !(target > 0 && target <= 1))
      fail("--target is {}; {} is a share, above 0 and at most 1, such as 0.9", target,
           measure.name);
    if (measure.sense == Sense::distance && target <= 0)
      fail("--target is {}; for {} it must be above 0, such as 1e-4", target, measure.name);
  }
}

// The mean over the samples from `first` on.
double mean_from(const std::vector<double>& values, Index first) {
  double mean = 0;
  for (Index t = first; t < std::ssize(values); ++t)
    mean += values[t] / static_cast<double>(std::ssize(values) - first);
  return mean;
}

void add_replicates(const StoredRun& run, const Comparison& comparison, Curve& curve) {
  const ByReplicate values = run.series(comparison.measure.name);
  const ByReplicate all_rounds = run.spent(Cost::rounds);
  const ByReplicate bits = run.spent(Cost::bits);
  const ByReplicate costs = run.spent(comparison.cost);
  const auto twin = [&](const std::string& name) {
    return run.has(name) ? run.series(name) : ByReplicate();
  };
  const ByReplicate agents = twin(agent_twin(comparison.measure.name));
  const ByReplicate worst = twin(worst_twin(comparison.measure.name));
  for (std::size_t r = 0; r < values.size(); ++r) {
    const std::vector<double>& value = values[r];
    const std::vector<double>& rounds = all_rounds[r];
    if (value.empty()) continue;
    Ending& ending = curve.replicates.emplace_back(
        Ending{.rounds = rounds.back(), .bits = bits[r].back(), .cost = costs[r].back()});
    const Index taken = std::ssize(value);
    const Index first = std::lower_bound(rounds.begin(), rounds.end(),
                                         ending.rounds - static_cast<double>(comparison.last)) -
                        rounds.begin();
    ending.value = mean_from(value, first);
    if (!agents.empty()) ending.agents = mean_from(agents[r], first);
    if (!worst.empty()) ending.worst = mean_from(worst[r], first);
    for (const double target : comparison.targets) {
      Streak streak(comparison.hold);
      bool held = false;
      for (Index t = 0; t < taken && !held; ++t)
        held = streak.add(static_cast<std::int64_t>(rounds[t]),
                          comparison.measure.meets(value[t], target));
      const Index t =
          std::ranges::lower_bound(rounds, static_cast<double>(streak.since())) - rounds.begin();
      const auto misses = [&](double now) { return !comparison.measure.meets(now, target); };
      const Index miss = std::find_if(value.begin() + t, value.end(), misses) - value.begin();
      const bool is_lost = miss < taken && (rounds[miss] <= 2 * rounds[t] || misses(value.back()));
      ending.reaches.push_back(held ? Reach{rounds[t], t > 0 ? rounds[t - 1] : -INFINITY,
                                            bits[r][t], costs[r][t], value[t],
                                            agents.empty() ? INFINITY : agents[r][t], is_lost}
                                    : Reach{.is_cut_short = streak.is_on()});
    }
  }
}

}  // namespace

std::optional<std::string> Curve::value_of(const std::string& key) const {
  return key == "file" ? join(files, ", ") : runs.front()->value_of(key);
}

Curve::Final Curve::final_value() const {
  if (std::isfinite(diverged_round) || replicates.empty()) return {NAN, NAN, NAN, NAN};
  Final value{mean(&Ending::value), 0, INFINITY, -INFINITY};
  double squares = 0;
  for (const Ending& ending : replicates) {
    squares += (ending.value - value.mean) * (ending.value - value.mean);
    value.least = std::min(value.least, ending.value);
    value.most = std::max(value.most, ending.value);
  }
  if (value.least < value.most)
    value.deviation = std::sqrt(squares / static_cast<double>(replicates.size() - 1));
  return value;
}

double Curve::mean(double Ending::*field) const {
  double sum = 0;
  for (const Ending& ending : replicates) sum += ending.*field;
  return sum / static_cast<double>(replicates.size());
}

std::vector<double> Curve::reaches(std::size_t target, double Reach::*field) const {
  std::vector<double> values;
  values.reserve(replicates.size());
  for (const Ending& ending : replicates) values.push_back(ending.reaches[target].*field);
  std::sort(values.begin(), values.end());
  return values;
}

double Curve::median(std::size_t target, double Reach::*field) const {
  if (replicates.empty()) return INFINITY;
  const std::vector<double> values = reaches(target, field);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

Index Curve::reached(std::size_t target) const {
  return std::ranges::count_if(replicates, [&](const Ending& ending) {
    return std::isfinite(ending.reaches[target].rounds);
  });
}

std::vector<Curve> compare_runs(const std::vector<StoredRun>& runs, const Comparison& comparison,
                                const Registry& registry) {
  require_sound_targets(comparison);
  std::vector<Curve> curves = pool_runs(runs, comparison.pooled, registry);
  for (Curve& curve : curves) {
    for (const StoredRun* run : curve.runs) {
      if (run->status() != Status::finished && curve.status != Status::diverged)
        curve.status = run->status();
      curve.diverged_round = std::min(curve.diverged_round, run->diverged_round());
      add_replicates(*run, comparison, curve);
    }
    for (const StoredRun* run : curve.runs) {
      if (!curve.verdict.empty() ||
          (curve.status == Status::diverged && run->status() != curve.status))
        continue;
      curve.verdict = run->read([&](const Hdf5File& file, const std::string& path) {
        return stored_verdict(file, path, registry);
      });
    }
  }
  return curves;
}

}  // namespace qdgd
