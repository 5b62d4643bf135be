#include "config/study.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "config/config_file.hpp"
#include "config/network_pairing.hpp"
#include "config/unread_keys.hpp"

namespace qdgd {
namespace {

// HDF5 reads "/" as a path, and "." as the group itself.
std::string group_name(const std::string& name) {
  if (name == "." || name == "..") return name == "." ? "%2E" : "%2E%2E";
  std::string escaped;
  for (const char c : name)
    escaped += c == '/' || static_cast<unsigned char>(c) < 0x20
                   ? fmt::format("%{:02X}", static_cast<int>(c))
                   : std::string(1, c);
  return escaped;
}

// Replaces the axis of the same key, or adds one.
void merge_axis(std::vector<Axis>& axes, const Axis& axis) {
  const auto same = std::find_if(axes.begin(), axes.end(),
                                 [&](const Axis& other) { return other.key == axis.key; });
  (same != axes.end() ? *same : axes.emplace_back()) = axis;
}

bool selects_kind(const Setting& setting) {
  return setting.key.ends_with(".kind") || setting.key.ends_with(".topology");
}

// Gives a swept key, or a key of a swept table, the command line's value, so that the names say
// what was run. Points that become alike run once, and those of another kind do not run.
void pin(Axis& axis, Settings overrides) {
  std::erase_if(overrides, [&](const Setting& given) {
    return given.key != axis.key && !given.key.starts_with(axis.key + ".");
  });
  if (overrides.empty()) return;
  std::vector<Settings> kept;
  std::set<std::string> labels;
  for (Settings& point : axis.points) {
    bool other_kind = false;
    for (Setting& setting : point) {
      const auto given = std::find_if(overrides.rbegin(), overrides.rend(),
                                      [&](const Setting& one) { return one.key == setting.key; });
      if (given == overrides.rend()) continue;
      other_kind = other_kind || (selects_kind(setting) &&
                                  lower(label_of(setting.value)) != lower(label_of(given->value)));
      setting = *given;
    }
    if (!other_kind && labels.insert(label_of(point)).second) kept.push_back(std::move(point));
  }
  if (kept.empty()) kept.push_back(overrides);
  axis.points = std::move(kept);
}

class Expansion {
 public:
  Expansion(const std::string& text, const std::string& file,
            const std::vector<std::string>& overrides, const Registry& registry,
            StudyReading reading)
      : config_(parse_config(text, file)),
        file_(file),
        registry_(registry),
        reading_(std::move(reading)),
        keys_(registry) {
    if (config_.cases.empty()) config_.cases.push_back({"default", file});
    for (const std::string& assignment : overrides) {
      const ConfigFile given = parse_override(assignment);
      for (const Axis& axis : given.sweep) merge_axis(config_.sweep, axis);
      overrides_.insert(overrides_.end(), given.settings.begin(), given.settings.end());
    }
    for (Axis& axis : config_.sweep) pin(axis, overrides_);
    for (Case& one : config_.cases) {
      for (Axis& axis : one.sweep) pin(axis, overrides_);
    }
    count_runs();
  }

  std::size_t size() const { return ends_.back(); }

  RunName name(std::size_t run) const {
    const Choice choice = choose(run);
    RunName name{.case_name = choice.one->name};
    std::string whole = name.case_name;
    for (const Pick& pick : choice.picks) {
      std::string assignment = pick.axis->key + "=" + label_of(*pick.point);
      if (whole_keys_.contains(pick.axis->key) && assignment.ends_with(".0"))
        assignment.resize(assignment.size() - 2);
      std::replace(assignment.begin(), assignment.end(), '\n', ' ');
      whole += "," + assignment;
      (pick.own ? name.tuned : name.swept) += assignment + "\n";
    }
    if (std::ssize(whole) > limits::kNameBytes || whole.find('\0') != std::string::npos) {
      fail(
          "{}: the run's name {} is past the limit of {} bytes, or holds a zero character; shorten "
          "it",
          choice.one->origin, excerpt(whole), limits::kNameBytes);
    }
    name.group = group_name(whole);
    return name;
  }

  std::string origin(std::size_t run) const { return choose(run).one->origin; }

  RunSpec spec(std::size_t run) {
    Tables tables(file_);
    return read(choose(run), tables);
  }

  RunKeys keys(std::size_t run) {
    const Choice choice = choose(run);
    Tables tables(file_);
    read(choice, tables);
    RunKeys keys;
    for (const std::string& name : Tables::names()) {
      const Section& section = tables[name];
      for (const auto& [key, value] : section.answers()) {
        if (const auto entry = section.entries().find(key); entry != section.entries().end())
          keys.settings.push_back({section.qualified(key), value, entry->second.origin});
      }
    }
    for (const Pick& pick : choice.picks)
      (pick.own ? keys.tuned : keys.swept).push_back({pick.axis->key, {*pick.point}});
    return keys;
  }

  void require_overrides_used() const { keys_.require_overrides_used(); }

 private:
  struct Pick {
    const Axis* axis;
    const Settings* point;
    bool own;
  };
  struct Choice {
    const Case* one;
    std::vector<Pick> picks;
  };

  RunSpec read(const Choice& choice, Tables& tables) {
    keys_.apply(config_.settings, kFile, tables);
    keys_.apply(choice.one->settings, kCase, tables);
    int layer = kFirstAxis;
    for (const Pick& pick : choice.picks) keys_.apply(*pick.point, layer++, tables);
    keys_.apply(overrides_, kCommandLine, tables);
    for (const std::string& key : reading_.optional_keys) {
      if (const auto [section, name] = tables.locate(key); section != nullptr)
        section->make_optional(name);
    }
    RunSpec spec = read_run(tables, std::filesystem::path(file_).parent_path(), registry_);
    keys_.check(tables);
    require_feasible(spec, tables);
    if (!reading_.stored) keys_.note_ignored(tables, spec);
    for (const Pick& pick : choice.picks) {
      if (tables.answered_whole(pick.axis->key)) whole_keys_.insert(pick.axis->key);
    }
    return spec;
  }

  // The study's axes, less those that the case has its own list for, and then the case's. A list of
  // one value for a key of the study's puts the case at that point of the study.
  std::vector<Pick> axes_of(const Case& one) const {
    std::vector<Pick> picks;
    for (const Axis& axis : config_.sweep) {
      const auto same_key = [&](const Axis& own) { return own.key == axis.key; };
      if (std::none_of(one.sweep.begin(), one.sweep.end(), same_key))
        picks.push_back({&axis, nullptr, false});
    }
    for (const Axis& axis : one.sweep) {
      const auto same_key = [&](const Axis& other) { return other.key == axis.key; };
      const bool places = axis.points.size() == 1 &&
                          std::any_of(config_.sweep.begin(), config_.sweep.end(), same_key);
      picks.push_back({&axis, nullptr, !places});
    }
    return picks;
  }

  void count_runs() {
    double total = 0;
    for (const Case& one : config_.cases) {
      double runs = 1;
      for (const Pick& pick : axes_of(one)) runs *= static_cast<double>(pick.axis->points.size());
      total += runs;
      if (total > limits::kRuns) {
        fail(
            "{}: the sweep has at least {:.0f} runs, past the limit of {}; sweep fewer values, or "
            "split the study",
            file_, total, limits::kRuns);
      }
      ends_.push_back(static_cast<std::size_t>(total));
    }
  }

  // The last axis turns fastest.
  Choice choose(std::size_t run) const {
    const auto index = std::upper_bound(ends_.begin(), ends_.end(), run) - ends_.begin();
    Choice choice{&config_.cases[index], axes_of(config_.cases[index])};
    std::size_t rest = run - (index > 0 ? ends_[index - 1] : 0);
    for (auto pick = choice.picks.rbegin(); pick != choice.picks.rend(); ++pick) {
      pick->point = &pick->axis->points[rest % pick->axis->points.size()];
      rest /= pick->axis->points.size();
    }
    return choice;
  }

  ConfigFile config_;
  Settings overrides_;
  std::string file_;
  const Registry& registry_;
  StudyReading reading_;
  KeyChecker keys_;
  std::set<std::string> whole_keys_;  // swept, and read as integers: 1e3 is named 1000
  std::vector<std::size_t> ends_;     // of each case's runs
};

}  // namespace

Study expand_study(const std::string& text, const std::string& file,
                   const std::vector<std::string>& overrides, const Registry& registry,
                   const StudyReading& reading) {
  const auto expansion = std::make_shared<Expansion>(text, file, overrides, registry, reading);
  Study study{.spec = [expansion](std::size_t run) { return expansion->spec(run); },
              .keys = [expansion](std::size_t run) { return expansion->keys(run); }};
  std::set<std::string> taken;
  for (std::size_t run = 0; run < expansion->size(); ++run) {
    try {
      expansion->spec(run);
    } catch (const InputError& error) {
      if (expansion->size() == 1) throw;
      fail("{} (in run {})", error.what(), excerpt(expansion->name(run).group));
    }
    const RunName& name = study.names.emplace_back(expansion->name(run));
    if (!taken.insert(name.group).second) {
      fail(
          "{}: two runs are called {}; give each case its own name, and list each swept value once",
          expansion->origin(run), excerpt(name.group));
    }
  }
  expansion->require_overrides_used();
  return study;
}

}  // namespace qdgd
