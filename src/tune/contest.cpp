#include "tune/contest.hpp"

#include <algorithm>
#include <set>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "tune/settings.hpp"

namespace qdgd {
namespace {

bool lists(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool sweeps(const std::vector<Axis>& axes, const std::string& key) {
  return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) { return axis.key == key; });
}

bool sets(const std::vector<Axis>& axes, const std::string& key) {
  return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) {
    return find_setting(axis.points.front(), key) != nullptr;
  });
}

// Adds the axis's point to the axis of that key.
void add_point(std::vector<Axis>& axes, const Axis& axis) {
  const auto same = std::find_if(axes.begin(), axes.end(),
                                 [&](const Axis& other) { return other.key == axis.key; });
  if (same == axes.end()) return axes.push_back(axis);
  if (std::none_of(same->points.begin(), same->points.end(), [&](const Settings& point) {
        return text_of(point) == text_of(axis.points.front());
      }))
    same->points.push_back(axis.points.front());
}

class Finder {
 public:
  Finder(const std::string& file, const std::vector<std::string>& keys,
         const std::vector<std::string>& pooled, const Registry& registry)
      : file_(file), keys_(keys), pooled_(pooled), registry_(registry) {}

  void add_run(const std::string& case_name, RunKeys run) {
    Contest place{case_name};
    std::vector<Axis> pooled;
    Settings choices;
    const auto sort_out = [&](Axis& axis, bool is_choice) {
      for (Setting& setting : axis.points.front()) {
        if (const Setting* read = find_setting(run.settings, setting.key)) setting = *read;
      }
      const Settings& point = axis.points.front();
      if (lists(pooled_, axis.key)) return pooled.push_back(axis);
      if (!is_choice) return place.swept.push_back(axis);
      choices.insert(choices.end(), point.begin(), point.end());
    };
    for (Axis& axis : run.swept) sort_out(axis, false);
    for (Axis& axis : run.tuned) sort_out(axis, axis.key != "seed");  // luck is no alternative

    const auto [known, fresh] = places_.try_emplace(place.name(), contests_.size());
    if (fresh) contests_.push_back(place);
    Contest& contest = contests_[known->second];
    for (const Axis& axis : pooled) {
      add_point(contest.pooled, axis);
      found_pools_.insert(axis.key);
    }
    const Settings first_member = contest.members().front();
    for (const Setting& setting : first_member) {
      if (find_setting(run.settings, setting.key) != nullptr) assign(run.settings, setting);
    }
    add_entrants(contest, {run.settings, {}, choices});
  }

  std::vector<Contest> finish() {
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
    return std::move(contests_);
  }

 private:
  // A schedule that has no stepsizes to set, as `auto` has none, competes with `constant`.
  void add_entrants(Contest& contest, const Entrant& written) {
    Tables tables(file_);
    const RunSpec spec = read_settings(written.settings, tables, registry_);
    if (!tables["schedule"].ranges().contains("alpha") && !sets(contest.swept, "schedule.kind") &&
        !sets(contest.pooled, "schedule.kind")) {
      Entrant constant = written;
      const auto of_schedule = [](const Setting& one) { return one.key.starts_with("schedule."); };
      std::erase_if(constant.settings, of_schedule);
      std::erase_if(constant.choices, of_schedule);
      assign(constant.settings, {"schedule.kind", "constant", file_});
      add_entrant(contest, std::move(constant));
    }
    Entrant entrant = written;
    if (!tables["schedule"].ranges().contains("alpha"))
      assign(entrant.choices, {"schedule.kind", spec.schedule.kind, file_});
    add_entrant(contest, std::move(entrant));
  }

  // Points of a sweep that differ only in what is searched are one entrant.
  void add_entrant(Contest& contest, Entrant entrant) {
    Tables tables(file_);
    const RunSpec spec = read_settings(entrant.settings, tables, registry_, keys_);
    if (!spec.algorithm.make()->traits().uses_epsilon) {
      const auto ignored = [](const Setting& one) { return one.key.starts_with(kEpsilonKey); };
      std::erase_if(entrant.settings, ignored);
      std::erase_if(entrant.choices, ignored);
    }
    entrant.knobs = knobs_of(contest, spec, tables);
    const auto searched = [&](const Setting& setting) {
      return std::any_of(entrant.knobs.begin(), entrant.knobs.end(),
                         [&](const Knob& knob) { return knob.key == setting.key; });
    };
    std::erase_if(entrant.choices, searched);
    Settings fixed = entrant.settings;
    std::erase_if(fixed, searched);
    if (entered_.insert(contest.name() + "\n" + text_of(fixed)).second)
      contest.entrants.push_back(std::move(entrant));
  }

  std::vector<Knob> knobs_of(const Contest& contest, const RunSpec& spec, Tables& tables) {
    const bool uses_epsilon = spec.algorithm.make()->traits().uses_epsilon;
    std::vector<Knob> knobs;
    for (const char* table : {"schedule", "algorithm", "quantizer", "problem", "network"}) {
      const Section& section = tables[table];
      for (const auto& [name, range] : section.ranges()) {
        const std::string key = section.qualified(name);
        if (key.starts_with(kEpsilonKey) && !uses_epsilon) continue;
        numbers_.insert(key);
        if (key != kAlphaKey && key != kEpsilonKey && !lists(keys_, key)) continue;
        if (sweeps(contest.swept, key) || sweeps(contest.pooled, key)) {
          held_keys_.insert(key);
          continue;
        }
        found_keys_.insert(key);
        knobs.push_back({key, range, section.answered_whole(name)});
      }
    }
    return knobs;
  }

  const std::string& file_;
  const std::vector<std::string>& keys_;
  const std::vector<std::string>& pooled_;
  const Registry& registry_;
  std::vector<Contest> contests_;
  std::map<std::string, std::size_t> places_;  // by name
  std::set<std::string> entered_;
  std::set<std::string> numbers_;  // the keys that could be searched
  std::set<std::string> found_keys_;
  std::set<std::string> held_keys_;
  std::set<std::string> found_pools_;
};

}  // namespace

std::string Contest::name() const {
  std::string name = case_name;
  for (const Axis& axis : swept) name += "," + axis.key + "=" + label_of(axis.points.front());
  return name;
}

std::vector<Settings> Contest::members() const {
  std::vector<Settings> members(1);
  for (const Axis& axis : pooled) {
    std::vector<Settings> longer;
    for (const Settings& member : members) {
      for (const Settings& point : axis.points) {
        longer.push_back(member);
        longer.back().insert(longer.back().end(), point.begin(), point.end());
      }
    }
    members = std::move(longer);
  }
  return members;
}

std::vector<Contest> find_contests(const Study& study, const std::string& file,
                                   const std::vector<std::string>& keys,
                                   const std::vector<std::string>& pooled,
                                   const Registry& registry) {
  Finder finder(file, keys, pooled, registry);
  for (std::size_t run = 0; run < study.names.size(); ++run)
    finder.add_run(study.names[run].case_name, study.keys(run));
  return finder.finish();
}

}  // namespace qdgd
