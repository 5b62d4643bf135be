#include "config/study.hpp"

#include <algorithm>
#include <set>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "input/bytes/byte_stream.hpp"

namespace qdgd {
namespace {

// Replaces the axis of the same key, or adds one.
void merge_axis(std::vector<Axis>& axes, const Axis& axis) {
  const auto same =
      std::ranges::find_if(axes, [&](const Axis& other) { return other.key == axis.key; });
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

ConfigFile with_overrides(ConfigFile config, const std::vector<std::string>& assignments,
                          Settings& overrides) {
  for (const std::string& assignment : assignments) {
    const ConfigFile given = parse_override(assignment);
    for (const Axis& axis : given.sweep) merge_axis(config.sweep, axis);
    overrides.insert(overrides.end(), given.settings.begin(), given.settings.end());
  }
  for (Axis& axis : config.sweep) pin(axis, overrides);
  for (Case& one : config.cases) {
    for (Axis& axis : one.sweep) pin(axis, overrides);
  }
  return config;
}

// Numbers a configuration's runs: case after case, with the last axis turning fastest.
class Expansion {
 public:
  Expansion(ConfigFile config, const std::string& file) : config_(std::move(config)) {
    if (config_.cases.empty()) config_.cases.push_back({"default", file});
    double total = 0;
    for (const Case& one : config_.cases) {
      double runs = 1;
      for (const CaseAxis& used : axes_of(one))
        runs *= static_cast<double>(used.axis->points.size());
      total += runs;
      if (total > limits::kRuns) {
        fail(
            "{}: the sweep has at least {:.0f} runs, past the limit of {}; sweep fewer values, or "
            "split the study",
            file, total, limits::kRuns);
      }
      ends_.push_back(static_cast<std::size_t>(total));
    }
  }

  std::size_t size() const { return ends_.back(); }
  const Case& case_of(std::size_t run) const { return config_.cases[index_of_case(run)]; }

  Layers layers(std::size_t run, const Settings& command_line) const {
    const std::size_t index = index_of_case(run);
    const std::vector<CaseAxis> axes = axes_of(config_.cases[index]);
    Layers layers{config_.settings, config_.cases[index].settings, std::vector<Pick>(axes.size()),
                  command_line};
    std::size_t rest = run - (index > 0 ? ends_[index - 1] : 0);
    for (std::size_t k = axes.size(); k-- > 0;) {
      const Axis& axis = *axes[k].axis;
      layers.picks[k] = {axis.key, axis.points[rest % axis.points.size()], axes[k].own};
      rest /= axis.points.size();
    }
    return layers;
  }

 private:
  struct CaseAxis {
    const Axis* axis;
    bool own;  // as in Pick
  };

  std::size_t index_of_case(std::size_t run) const {
    return std::upper_bound(ends_.begin(), ends_.end(), run) - ends_.begin();
  }

  // The study's axes, less those that the case has its own list for, and then the case's. A list of
  // one value for a key of the study's puts the case at that point of the study.
  std::vector<CaseAxis> axes_of(const Case& one) const {
    const auto has = [](const std::vector<Axis>& axes, const std::string& key) {
      return std::ranges::any_of(axes, [&](const Axis& a) { return a.key == key; });
    };
    std::vector<CaseAxis> axes;
    for (const Axis& axis : config_.sweep) {
      if (!has(one.sweep, axis.key)) axes.push_back({&axis, false});
    }
    for (const Axis& axis : one.sweep)
      axes.push_back({&axis, axis.points.size() > 1 || !has(config_.sweep, axis.key)});
    return axes;
  }

  ConfigFile config_;
  std::vector<std::size_t> ends_;  // of each case's runs
};

// `whole_keys` are read as integers, so that 1e3 is named 1000.
RunName name_run(const Case& one, const Layers& layers, const std::set<std::string>& whole_keys) {
  RunName name{.case_name = one.name};
  std::string whole = name.case_name;
  for (const Pick& pick : layers.picks) {
    std::string assignment = pick.key + "=" + label_of(pick.point);
    if (whole_keys.contains(pick.key) && assignment.ends_with(".0"))
      assignment.resize(assignment.size() - 2);
    // A long list, such as each agent's file, is named by a checksum.
    if (std::ssize(assignment) > limits::kNameBytes && assignment.ends_with(']'))
      assignment = fmt::format("{}=[list {:016x}]", pick.key, checksum(assignment));
    std::replace(assignment.begin(), assignment.end(), '\n', ' ');
    whole += "," + assignment;
    (pick.own ? name.tuned : name.swept) += assignment + "\n";
  }
  if (std::ssize(whole) > limits::kNameBytes || whole.find('\0') != std::string::npos) {
    fail(
        "{}: the run's name {} is past the limit of {} bytes, or holds a zero character; shorten "
        "it",
        one.origin, excerpt(whole), limits::kNameBytes);
  }
  name.group = hdf5_name(whole);
  return name;
}

}  // namespace

std::string hdf5_name(const std::string& name) {
  if (name == "." || name == "..") return name == "." ? "%2E" : "%2E%2E";
  std::string escaped;
  for (const char c : name)
    escaped += c == '/' || static_cast<unsigned char>(c) < 0x20
                   ? fmt::format("%{:02X}", static_cast<int>(c))
                   : std::string(1, c);
  return escaped;
}

Study expand_study(const std::string& text, const std::string& file,
                   const std::vector<std::string>& overrides, const Registry& registry,
                   const std::vector<std::string>& optional_keys) {
  Settings given;
  const auto runs =
      std::make_shared<Expansion>(with_overrides(parse_config(text, file), overrides, given), file);
  const auto reader = std::make_shared<RunReader>(file, registry, optional_keys);
  Study study{.layers = [runs, given](std::size_t run) { return runs->layers(run, given); }};
  study.spec = [reader, layers = study.layers](std::size_t run) {
    return reader->read(layers(run));
  };
  std::set<std::string> whole_keys;
  std::set<std::string> taken;
  for (std::size_t run = 0; run < runs->size(); ++run) {
    const Case& one = runs->case_of(run);
    const Layers layers = study.layers(run);
    try {
      for (const Setting& answer : reader->read(layers).settings) {
        const auto sweeps = [&](const Pick& pick) { return pick.key == answer.key; };
        if (std::holds_alternative<std::int64_t>(answer.value) &&
            std::ranges::any_of(layers.picks, sweeps))
          whole_keys.insert(answer.key);
      }
    } catch (const InputError& error) {
      if (runs->size() == 1) throw;
      fail("{} (in run {})", error.what(), excerpt(name_run(one, layers, whole_keys).group));
    }
    const RunName& name = study.names.emplace_back(name_run(one, layers, whole_keys));
    if (!taken.insert(name.group).second) {
      fail(
          "{}: two runs are called {}; give each case its own name, and list each swept value once",
          one.origin, excerpt(name.group));
    }
  }
  reader->report_unused_keys();
  return study;
}

std::vector<Layers> runs_of(const Case& one) {
  const Expansion expansion({.cases = {one}}, one.origin);
  std::vector<Layers> runs;
  for (std::size_t run = 0; run < expansion.size(); ++run)
    runs.push_back(expansion.layers(run, {}));
  return runs;
}

}  // namespace qdgd
