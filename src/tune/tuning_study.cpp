#include "tune/tuning_study.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

// Adds the point to the axis of that key, unless it is there.
void add_point(std::vector<Axis>& axes, const Pick& pick) {
  auto axis = std::ranges::find_if(axes, [&](const Axis& other) { return other.key == pick.key; });
  if (axis == axes.end()) axis = axes.insert(axis, {pick.key});
  if (std::ranges::none_of(axis->points, [&](const Settings& point) {
        return label_of(point) == label_of(pick.point);
      }))
    axis->points.push_back(pick.point);
}

class Finder {
 public:
  Finder(const std::string& file, const std::vector<std::string>& keys,
         const std::vector<std::string>& pooled, RunReader& reader)
      : file_(file), keys_(keys), pooled_(pooled), reader_(reader) {}

  // The runs that differ only in their pooled points make one alternative.
  void add_run(const std::string& case_name, Layers layers, const RunSpec& spec) {
    TuningStudy place{case_name};
    Alternative run;
    std::set<int> pooled_layers;
    for (std::size_t k = 0; k < layers.picks.size(); ++k) {
      Pick& pick = layers.picks[k];
      const int layer = kFirstAxis + static_cast<int>(k);
      for (Setting& setting : pick.point) {  // as it was read, so with whole paths
        const bool is_graph = setting.key == "network.graph";
        const Setting* read = find_setting(spec.settings, is_graph ? "network.file" : setting.key);
        if (read != nullptr && (read->layer == layer || read->layer == kCommandLine))
          setting.value = read->value;
      }
      if (contains(pooled_, pick.key)) {
        pooled_layers.insert(layer);
      } else if (pick.own && pick.key != "seed") {  // or the luckiest seed would win
        run.choices.insert(run.choices.end(), pick.point.begin(), pick.point.end());
      } else {
        place.swept.push_back({pick.key, {pick.point}});
      }
    }
    const auto [known, fresh] = places_.try_emplace(place.name(), studies_.size());
    TuningStudy& study = fresh ? studies_.emplace_back(place) : studies_[known->second];
    const auto [same, is_new] =
        written_.try_emplace({known->second, toml_tables(run.choices)}, study.alternatives.size());
    Settings& settings =
        (is_new ? study.alternatives.emplace_back(run) : study.alternatives[same->second]).settings;
    for (const Setting& read : spec.settings) {
      if (read.layer != kDefault && !pooled_layers.contains(read.layer) &&
          find_setting(settings, read.key) == nullptr)
        settings.push_back(read);
    }
    for (const int layer : pooled_layers) {
      add_point(study.pooled, layers.picks[layer - kFirstAxis]);
      found_pools_.insert(layers.picks[layer - kFirstAxis].key);
    }
    // Another of the pooled runs may read a key that this one must not inherit.
    for (const Setting& kind : spec.replaced_kinds) {
      if (sets(study.pooled, kind.key)) assign(settings, kind);
    }
  }

  std::vector<TuningStudy> finish() {
    for (TuningStudy& study : studies_) {
      for (const Alternative& written : std::exchange(study.alternatives, {}))
        add_alternatives(study, written);
    }
    for (const std::string& key : pooled_) {
      if (!found_pools_.contains(key))
        fail("--pool is {}, which {} does not sweep; name a swept key", excerpt(key), file_);
    }
    for (const std::string& key : keys_) {
      if (found_keys_.contains(key)) continue;
      if (held_keys_.contains(key))
        fail(
            "--key is {}, which the sweep of {} holds at each of its values; leave out one of the "
            "two",
            key, file_);
      const std::vector<std::string> numbers(numbers_.begin(), numbers_.end());
      const std::string near = nearest(key, numbers);
      fail("--key is {}, and no case of {} has such a number to search; {}", excerpt(key), file_,
           near.empty() ? "name one of " + join(numbers, ", ") : "did you mean \"" + near + "\"?");
    }
    return std::move(studies_);
  }

 private:
  // A schedule that has no stepsizes to set, as `auto` has none, competes with a constant one.
  void add_alternatives(TuningStudy& study, Alternative written) {
    const RunSpec spec = study.read(written.settings, reader_).front();
    if (find_setting(spec.settings, kAlphaKey) != nullptr) return add(study, std::move(written));
    if (!sets(study.swept, "schedule.kind") && !sets(study.pooled, "schedule.kind")) {
      Alternative constant = written;
      const auto of_schedule = [](const Setting& one) { return table_of(one.key) == "schedule"; };
      std::erase_if(constant.settings, of_schedule);
      std::erase_if(constant.choices, of_schedule);
      assign(constant.settings, {"schedule.kind", kConstantSchedule, file_});
      add(study, std::move(constant));
    }
    if (!sets(study.pooled, "schedule.kind")) {
      assign(written.choices, {"schedule.kind", spec.schedule.kind, file_});
    }
    add(study, std::move(written));
  }

  // Points of a sweep that differ only in what is searched are one alternative.
  void add(TuningStudy& study, Alternative alternative) {
    const std::vector<RunSpec> runs = study.read(alternative.settings, reader_);
    const bool uses_epsilon = std::ranges::any_of(
        runs, [](const RunSpec& spec) { return spec.algorithm.traits.uses_epsilon; });
    const auto is_ignored = [&](const auto& one) {
      return !uses_epsilon && one.key.starts_with(kEpsilonKey);
    };
    const auto is_searched = [&](const auto& one) {
      return std::ranges::any_of(alternative.parameters, [&](const NumberKey& parameter) {
        return parameter.key == one.key;
      });
    };
    for (const RunSpec& spec : runs) {
      for (const NumberKey& number : spec.numbers) {
        if (!is_ignored(number) && !is_searched(number) && is_wanted(study, number.key))
          alternative.parameters.push_back(number);
      }
    }
    std::erase_if(alternative.settings, is_ignored);
    std::erase_if(alternative.choices, is_ignored);
    std::erase_if(alternative.choices, is_searched);
    Settings fixed = alternative.settings;
    std::erase_if(fixed, is_searched);
    if (added_.insert(study.name() + "\n" + toml_tables(fixed)).second)
      study.alternatives.push_back(std::move(alternative));
  }

  // Whether a number is to be searched. A swept table's is, but not one that has an axis to itself.
  bool is_wanted(const TuningStudy& study, const std::string& key) {
    numbers_.insert(key);
    if (key != kAlphaKey && key != kEpsilonKey && !contains(keys_, key)) return false;
    const auto is_key = [&](const Axis& axis) { return axis.key == key; };
    const bool held = std::ranges::any_of(study.swept, is_key) || sets(study.pooled, key);
    (held ? held_keys_ : found_keys_).insert(key);
    return !held;
  }

  const std::string& file_;
  const std::vector<std::string>& keys_;
  const std::vector<std::string>& pooled_;
  RunReader& reader_;
  std::vector<TuningStudy> studies_;
  std::map<std::string, std::size_t> places_;  // of the studies, by name
  // Of each study's alternatives as they were written, by their choices.
  std::map<std::pair<std::size_t, std::string>, std::size_t> written_;
  std::set<std::string> added_;
  std::set<std::string> numbers_;  // the keys that could be searched
  std::set<std::string> found_keys_;
  std::set<std::string> held_keys_;
  std::set<std::string> found_pools_;
};

}  // namespace

bool sets(const std::vector<Axis>& axes, const std::string& key) {
  return std::ranges::any_of(axes, [&](const Axis& axis) {
    return std::ranges::any_of(
        axis.points, [&](const Settings& point) { return find_setting(point, key) != nullptr; });
  });
}

std::string TuningStudy::name() const {
  std::string name = case_name;
  for (const Axis& axis : swept) name += "," + axis.key + "=" + label_of(axis.points.front());
  return name;
}

// A swept table may hold a searched key, and would override its value. So the value goes there.
Case TuningStudy::case_with(Settings settings) const {
  Case made{.name = case_name, .sweep = swept};
  for (Axis& axis : made.sweep) {
    for (Setting& setting : axis.points.front()) {
      if (const Setting* answer = find_setting(settings, setting.key)) setting = *answer;
    }
  }
  std::erase_if(settings, [&](const Setting& setting) { return sets(swept, setting.key); });
  made.settings = std::move(settings);
  made.sweep.insert(made.sweep.end(), pooled.begin(), pooled.end());
  return made;
}

std::vector<RunSpec> TuningStudy::read(const Settings& settings, RunReader& reader) const {
  std::vector<RunSpec> runs;
  for (const Layers& layers : runs_of(case_with(settings))) runs.push_back(reader.read(layers));
  return runs;
}

std::vector<TuningStudy> find_tuning_studies(const Study& study, const std::string& file,
                                             const std::vector<std::string>& keys,
                                             const std::vector<std::string>& pooled,
                                             RunReader& reader) {
  Finder finder(file, keys, pooled, reader);
  for (std::size_t run = 0; run < study.names.size(); ++run)
    finder.add_run(study.names[run].case_name, study.layers(run), study.spec(run));
  return finder.finish();
}

}  // namespace qdgd
