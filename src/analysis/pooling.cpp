#include <algorithm>
#include <map>

#include "analysis/curves.hpp"
#include "analysis/selection.hpp"
#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// Across files a key need not be swept, since each file may have been run with one value of it.
void require_poolable(const std::vector<StoredRun>& runs, const std::vector<std::string>& pooled) {
  const std::vector<std::string> swept = swept_keys(runs);
  for (const std::string& key : pooled) {
    if (contains(swept, key)) continue;
    if (&runs.front().file() == &runs.back().file() || key == "case" || key == "file")
      fail("--pool {}: no run sweeps that key; name one from the study's [sweep]", excerpt(key));
    require_key(runs, "--pool", key);
  }
}

Curve curve_of(const StoredRun& run, const std::vector<std::string>& pooled) {
  Curve curve{.runs = {&run},
              .files = {run.file().path},
              .name = run.name().case_name,
              .swept = assignments_in(run.name().swept),
              .tuned = assignments_in(run.name().tuned)};
  for (std::vector<Assignment>* assignments : {&curve.swept, &curve.tuned}) {
    std::erase_if(*assignments, [&](const Assignment& one) { return contains(pooled, one.key); });
    for (const Assignment& one : *assignments) curve.name += "," + one.key + "=" + one.value;
  }
  return curve;
}

class AcrossFiles {
 public:
  AcrossFiles(const std::vector<std::string>& pooled, const Registry& registry)
      : pooled_(pooled), registry_(registry) {}

  // Moves the runs of `later` into `curve`, unless they are of another experiment.
  bool merge(Curve& curve, const Curve& later) {
    std::vector<std::string> ignored = pooled_;
    ignored.insert(ignored.end(), kNoPartOfTheExperiment.begin(), kNoPartOfTheExperiment.end());
    if (const auto key = first_difference(settings(*curve.runs.front()),
                                          settings(*later.runs.front()), ignored)) {
      warn("runs of {} and {} that share a name are not pooled, since their {} differs",
           curve.files.front(), later.files.front(), *key);
      return false;
    }
    const std::size_t before = curve.runs.size();
    for (const StoredRun* run : later.runs) add_unless_repeated(curve, run);
    if (curve.runs.size() > before) curve.files.push_back(later.files.front());
    return true;
  }

 private:
  inline static const std::vector<std::string> kNoPartOfTheExperiment{"replicates", "verify",
                                                                      "output"};

  // The same settings give the same numbers, which would pass for independent replicates.
  void add_unless_repeated(Curve& curve, const StoredRun* run) {
    const auto same = std::ranges::find_if(curve.runs, [&](const StoredRun* one) {
      return &one->file() != &run->file() && pooled_values(*one) == pooled_values(*run) &&
             !first_difference(settings(*one), settings(*run), kNoPartOfTheExperiment);
    });
    if (same == curve.runs.end()) return curve.runs.push_back(run);
    warn("{} repeats runs of {}; they are pooled once", run->file().path, (*same)->file().path);
  }

  std::vector<std::string> pooled_values(const StoredRun& run) {
    std::vector<std::string> values;
    for (const auto& setting : settings(run)) {
      const auto covers = [&](const std::string& key) { return is_within(setting.first, key); };
      if (std::ranges::any_of(pooled_, covers)) values.push_back(setting.second);
    }
    return values;
  }

  // With today's defaults, so that files of two releases agree, and with each input's content in
  // place of its path.
  const RunSettings& settings(const StoredRun& run) {
    const auto [place, fresh] = known_.try_emplace(&run);
    RunSettings& found = place->second;
    if (!fresh) return found;
    try {
      const std::string config = upgraded(*run.file().data, run.config(), registry_);
      found = labels_of(stored_spec(config, run.file().path, registry_).settings);
    } catch (const InputError&) {
      found = run.settings();  // it names a kind that only its own program has
    }
    for (auto& setting : found) {
      if (const auto input = run.file().inputs.find(setting.second);
          input != run.file().inputs.end())
        setting.second = input->second;
    }
    return found;
  }

  const std::vector<std::string>& pooled_;
  const Registry& registry_;
  std::map<const StoredRun*, RunSettings> known_;
};

}  // namespace

std::vector<Curve> pool_runs(const std::vector<StoredRun>& runs,
                             const std::vector<std::string>& pooled, const Registry& registry) {
  if (runs.empty()) return {};
  require_poolable(runs, pooled);
  std::vector<Curve> by_file;
  std::map<std::pair<const ResultsFile*, std::string>, std::size_t> places;
  for (const StoredRun& run : runs) {
    Curve curve = curve_of(run, pooled);
    const auto [place, fresh] = places.try_emplace({&run.file(), curve.name}, by_file.size());
    fresh ? by_file.push_back(std::move(curve)) : by_file[place->second].runs.push_back(&run);
  }
  if (pooled.empty()) return by_file;

  std::vector<Curve> curves;
  std::map<std::string, std::vector<std::size_t>> namesakes;
  AcrossFiles across(pooled, registry);
  for (Curve& curve : by_file) {
    std::vector<std::size_t>& earlier = namesakes[curve.name];
    if (std::ranges::any_of(earlier,
                            [&](std::size_t place) { return across.merge(curves[place], curve); }))
      continue;
    earlier.push_back(curves.size());
    curves.push_back(std::move(curve));
  }
  return curves;
}

}  // namespace qdgd
