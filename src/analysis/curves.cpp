#include "analysis/curves.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "results/stored_study.hpp"

namespace qdgd {
namespace {

// Drops the lines of pooled keys, and notes which were met.
std::string without_pooled(const std::string& assignments, const Selection& selection,
                           std::set<std::string>& met) {
  std::string kept;
  for (const std::string_view line : split(assignments, "\n")) {
    const std::string key(line.substr(0, line.find('=')));
    if (std::count(selection.pooled.begin(), selection.pooled.end(), key) > 0) {
      met.insert(key);
    } else {
      (kept += line) += '\n';
    }
  }
  return kept;
}

void add_replicates(const Hdf5File& file, const std::string& path, const Selection& selection,
                    std::int64_t last, Curve& curve) {
  const auto rounds = file.read<double>(path + "/iteration");
  const Index samples = std::ssize(rounds);
  const Shape shape{file.shape(path + "/error").at(0), samples};
  const auto errors = file.read<double>(path + "/error", {0, 0}, shape);
  const auto link_bits = file.read<double>(path + "/link_bits", {0, 0}, shape);
  const auto feedback_bits = file.read<double>(path + "/feedback_bits", {0, 0}, shape);
  for (Index r = 0; r < shape[0]; ++r) {
    const double* error = errors.data() + r * samples;
    const Index taken =
        std::find_if(error, error + samples, [](double e) { return std::isnan(e); }) - error;
    if (taken == 0) continue;
    const auto bits = [&](Index t) {
      return link_bits[r * samples + t] + feedback_bits[r * samples + t];
    };
    Ending& ending =
        curve.replicates.emplace_back(Ending{.rounds = rounds[taken - 1], .bits = bits(taken - 1)});
    const Index first = std::lower_bound(rounds.begin(), rounds.begin() + taken,
                                         ending.rounds - static_cast<double>(last)) -
                        rounds.begin();
    for (Index t = first; t < taken; ++t)
      ending.error += error[t] / static_cast<double>(taken - first);
    for (const double target : selection.targets) {
      const Index t =
          std::find_if(error, error + taken, [=](double e) { return e <= target; }) - error;
      ending.reaches.push_back(t < taken ? Reach{rounds[t], bits(t)} : Reach{});
    }
  }
}

void load_file(const std::string& path, const Selection& selection, std::int64_t last,
               std::set<std::string>& met, std::vector<Curve>& curves) {
  const std::unique_ptr<Hdf5File> file = open_results(path);
  std::map<std::string, std::size_t> places;
  const std::vector<RunName> planned = read_study(*file).names;
  std::size_t ended = 0;
  for (const RunName& stored : planned) {
    if (!file->has(stored.path())) continue;
    RunName name{stored.case_name, stored.case_name, without_pooled(stored.swept, selection, met),
                 without_pooled(stored.tuned, selection, met)};
    const std::string assignments = name.swept + name.tuned;
    for (const std::string_view line : split(assignments, "\n")) (name.group += ',') += line;
    const auto [place, fresh] = places.try_emplace(name.group, curves.size());
    if (fresh) curves.push_back({.file = path, .name = name, .status = "finished"});
    Curve& curve = curves[place->second];
    curve.groups.push_back(stored.path());
    const std::string status = file->text_attribute(stored.path(), "status");
    if (status != "finished" && curve.status != "diverged") curve.status = status;
    if (file->has_attribute(stored.path(), "diverged_round"))
      curve.diverged_round =
          std::min(curve.diverged_round, file->number_attribute(stored.path(), "diverged_round"));
    ended += status != "interrupted" ? 1 : 0;
    add_replicates(*file, stored.path(), selection, last, curve);
  }
  if (ended < planned.size())
    warn(fmt::format("{}: {} of its {} runs have not ended; `qdgd resume` carries them on", path,
                     planned.size() - ended, planned.size()));
}

}  // namespace

double Curve::mean(double Ending::*field) const {
  double sum = 0;
  for (const Ending& ending : replicates) sum += ending.*field;
  return sum / static_cast<double>(replicates.size());
}

double Curve::median(std::size_t target, double Reach::*field) const {
  if (replicates.empty()) return INFINITY;
  std::vector<double> values;
  values.reserve(replicates.size());
  for (const Ending& ending : replicates) values.push_back(ending.reaches[target].*field);
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

std::vector<Curve> load_curves(const Selection& selection, std::int64_t last) {
  if (selection.best && selection.targets.empty())
    fail("--best needs an error to aim for; add --target, as in --target 1e-4");
  std::vector<Curve> curves;
  std::set<std::string> met;
  for (const std::string& path : selection.files) {
    try {
      load_file(path, selection, last, met, curves);
    } catch (const Hdf5Error& error) {
      reject_damaged(path, error);
    }
  }
  if (curves.empty())
    fail("no run has begun in {}; carry it on with `qdgd resume`", join(selection.files, ", "));
  for (const std::string& key : selection.pooled) {
    if (!met.contains(key))
      fail("--pool {}: no run sweeps that key; name one from the study's [sweep]", excerpt(key));
  }
  return curves;
}

std::vector<const Curve*> best_curves(const std::vector<Curve>& curves,
                                      const std::vector<std::size_t>& targets) {
  // A run that reaches a target on its way to diverging is no one's choice.
  const auto score = [&](const Curve& curve) {
    std::vector<double> key{curve.status == "diverged" || curve.replicates.empty() ? 1.0 : 0.0};
    for (const std::size_t target : targets) key.push_back(curve.median(target, &Reach::bits));
    key.push_back(curve.mean(&Ending::error));
    return key;
  };
  std::vector<const Curve*> best;
  std::map<std::vector<std::string>, std::size_t> places;
  for (const Curve& curve : curves) {
    const auto [place, fresh] =
        places.try_emplace({curve.file, curve.name.case_name, curve.name.swept}, best.size());
    if (fresh) best.push_back(&curve);
    if (score(curve) < score(*best[place->second])) best[place->second] = &curve;
  }
  return best;
}

}  // namespace qdgd
