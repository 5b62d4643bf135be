#include <algorithm>

#include "analysis/figure_layout.hpp"

namespace qdgd {
namespace {

struct Trajectory {
  std::vector<double> rounds;
  std::vector<double> x;
  std::vector<double> y;
  const StoredRun* run = nullptr;
  std::size_t replicate = 0;
};

// Pooled runs may have been sampled at other rounds. NaN past the last one.
double at_round(const std::vector<double>& rounds, const std::vector<double>& values,
                double round) {
  const auto t = std::lower_bound(rounds.begin(), rounds.end(), round) - rounds.begin();
  if (t >= std::min(std::ssize(rounds), std::ssize(values))) return NAN;
  if (t == 0 || rounds[t] == round) return values[t];
  return std::lerp(values[t - 1], values[t], (round - rounds[t - 1]) / (rounds[t] - rounds[t - 1]));
}

std::vector<Trajectory> trajectories_of(const Curve& curve, const std::string& measure, Cost cost) {
  std::vector<Trajectory> all;
  for (const StoredRun* run : curve.runs) {
    ByReplicate rounds = run->spent(Cost::rounds);
    ByReplicate x = run->spent(cost);
    ByReplicate y = run->series(measure);
    for (std::size_t r = 0; r < y.size(); ++r) {
      if (!y[r].empty())
        all.push_back({std::move(rounds[r]), std::move(x[r]), std::move(y[r]), run, r});
    }
  }
  return all;
}

// Empty if the run has none. By Jensen's inequality the expected error is at most sqrt((A + B) /
// N).
std::vector<double> bound_of(const StoredRun& run, const std::string& kind,
                             const std::string& measure) {
  const auto name = [&](const std::string& part) { return "bounds/" + kind + "_" + part; };
  if (!run.has("bounds") || !run.has(name(measure == "error" ? "consensus_error" : measure)))
    return {};
  return run.read([&](const Hdf5File& file, const std::string& path) {
    const auto read = [&](const std::string& part) {
      return file.read<double>(path + "/" + name(part), {0}, file.shape(path + "/iteration"));
    };
    if (measure != "error") return read(measure);
    std::vector<double> bound = read("optimality_error");
    const std::vector<double> consensus = read("consensus_error");
    const double agents = file.number_attribute(path, "agents");
    for (std::size_t t = 0; t < bound.size(); ++t)
      bound[t] = std::sqrt((bound[t] + consensus[t]) / agents);
    return bound;
  });
}

// The mean over the runs, if each has that bound.
void add_bound(const Curve& curve, const std::string& kind, const std::string& measure,
               const std::vector<double>& rounds, FigureLine& line) {
  std::vector<double> mean(rounds.size());
  for (const StoredRun* run : curve.runs) {
    const std::vector<double> bound = bound_of(*run, kind, measure);
    if (bound.empty()) return;
    const std::vector<double> own = run->read([](const Hdf5File& file, const std::string& path) {
      return file.read<double>(path + "/iteration");
    });
    for (std::size_t t = 0; t < rounds.size(); ++t)
      mean[t] += at_round(own, bound, rounds[t]) / static_cast<double>(curve.runs.size());
  }
  line.bounds[kind] = std::move(mean);
}

}  // namespace

FigureLine line_through_samples(const Curve& curve, const std::string& measure, Cost cost,
                                Band band) {
  const std::vector<Trajectory> all = trajectories_of(curve, measure, cost);
  FigureLine line;
  if (all.empty()) return line;
  const Trajectory& longest = *std::max_element(
      all.begin(), all.end(),
      [](const Trajectory& a, const Trajectory& b) { return a.rounds.back() < b.rounds.back(); });
  for (const double round : longest.rounds) {
    std::vector<double> x;
    std::vector<double> y;
    for (const Trajectory& one : all) {
      const bool stays = round > one.rounds.back() && one.run->status() == Status::finished;
      x.push_back(at_round(one.rounds, one.x, round));
      y.push_back(stays ? one.y.back() : at_round(one.rounds, one.y, round));
    }
    const Interval values = interval_of(y, band);
    line.x.push_back(interval_of(x, Band::range).middle);
    line.y.push_back(values.middle);
    if (all.size() == 1) continue;
    line.low.push_back(values.low);
    line.high.push_back(values.high);
  }
  const std::vector<double> phase = longest.run->series("phase")[longest.replicate];
  for (Index t = 1; t < std::ssize(phase); ++t) {
    if (phase[t] != phase[t - 1]) line.phase_changes.push_back(t);
  }
  for (const char* kind : {"iterated", "theorem"})
    add_bound(curve, kind, measure, longest.rounds, line);
  return line;
}

void add_point(FigureLine& line, double x, const Curve& curve, std::optional<std::size_t> target,
               Band band) {
  std::vector<double> values;
  values.reserve(curve.replicates.size());
  for (const Ending& ending : curve.replicates)
    values.push_back(target ? ending.reaches[*target].cost : ending.value);
  Interval point = interval_of(values, band);
  if (target && band == Band::range && curve.reached(*target) > 0) {
    point.middle = curve.median(*target, &Reach::cost);
    point.high = curve.reaches(*target, &Reach::cost)[curve.reached(*target) - 1];
  }
  const bool drawn = std::isfinite(point.middle) && !std::isnan(curve.final_value().mean);
  line.x.push_back(x);
  line.y.push_back(drawn ? point.middle : NAN);
  line.low.push_back(drawn ? point.low : NAN);
  line.high.push_back(drawn ? point.high : NAN);
}

}  // namespace qdgd
