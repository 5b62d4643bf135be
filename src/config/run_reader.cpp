#include "config/run_reader.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "config/compatibility.hpp"

namespace qdgd {
namespace {

std::string sort_of(const Section& section) {
  return is_set_table(section.name()) ? kAnySet : section.name();
}

const Dependence* dependence_of(const Section& section, const std::string& key) {
  const auto* found = std::ranges::find_if(kDependences, [&](const Dependence& one) {
    return one.table == sort_of(section) && one.key == key;
  });
  return found != kDependences.end() ? found : nullptr;
}

// Whether an override, other than the one that gave this entry, chose what the table takes.
bool is_inherited(const Section& section, const Setting& entry) {
  if (section.is_inherited(name_in_table(entry.key))) return true;
  const Dependence* dependence = dependence_of(section, name_in_table(entry.key));
  const char* selectors = dependence != nullptr ? dependence->selector : "topology data";
  return std::any_of(section.entries().begin(), section.entries().end(), [&](const auto& other) {
    return is_among(other.first, selectors) && other.second.layer > kFile &&
           other.second.layer != entry.layer;
  });
}

void add_set_table(const Setting& setting, Tables& tables) {
  const std::string table = table_of(setting.key);
  if (table.size() <= kSetPrefix.size()) {
    fail(
        "{}: {} is not in a set of agents; name one, as in [agents.slow] above share = 0.25. The "
        "number of agents is network.agents",
        setting.origin, excerpt(setting.key));
  }
  tables.try_emplace(table, table, setting.origin);
  if (tables.size() > table_names().size() + limits::kAgentSets ||
      table.size() > limits::kNameBytes || table.find('\0') != std::string::npos) {
    fail(
        "{}: {} is past the limit of {} sets of agents, each named in at most {} bytes and without "
        "a zero character; use fewer sets, or a shorter name",
        setting.origin, excerpt(table), limits::kAgentSets, limits::kNameBytes);
  }
}

void put_in_tables(const Settings& settings, int layer, Tables& tables) {
  const std::vector<std::string>& names = table_names();
  const auto is_table = [&](const std::string& name) {
    return std::find(names.begin() + 1, names.end(), name) != names.end();
  };
  for (const Setting& setting : settings) {
    const std::string table = table_of(setting.key);
    const std::string key = name_in_table(setting.key);
    if (setting.key == kSetPrefix) continue;  // an empty [agents]
    if (setting.key.starts_with(kSetPrefix)) add_set_table(setting, tables);
    if (table.empty() && is_table(key)) {
      fail("{}: {} is a table; set one of its keys, as in {}.{} = ...", setting.origin, key, key,
           key == "network"  ? "topology"
           : key == "output" ? "every"
           : key == "faults" ? "loss"
           : key == "time"   ? "bandwidth"
           : key == "stop"   ? "error"
                             : "kind");
    }
    if (key != setting.key && !is_table(table) && !is_set_table(table)) {
      std::vector<std::string> known(names.begin() + 1, names.end());
      known.insert(known.end(), {"agents", "case", "sweep"});
      const std::string near = nearest(table, known);
      fail("{}: unknown table {}; {}", setting.origin, excerpt(table),
           near.empty() ? "the tables are " + join(known, ", ") : "did you mean \"" + near + "\"?");
    }
    if (!key.empty()) tables.at(table).set(key, setting.value, setting.origin, layer);
  }
}

}  // namespace

const Vocabulary& RunReader::vocabulary() {
  if (!vocabulary_) vocabulary_ = learn_vocabulary(registry_);
  return *vocabulary_;
}

void RunReader::reject_unknown(const Section& section, const std::string& key) {
  const std::string& table = section.name();
  std::vector<std::string> siblings;
  for (const auto& known : vocabulary().at(sort_of(section))) siblings.push_back(known.first);
  // Of two that are equally near, a key that every run has is the likelier.
  std::vector<std::string> by_use = siblings;
  std::stable_partition(by_use.begin(), by_use.end(),
                        [&](const std::string& name) { return section.answered(name); });
  std::string near = nearest(key, by_use);
  const bool only_case_differs = lower(near) == lower(key);
  if (!near.empty()) near = section.qualified(near);
  std::vector<std::string> others = table_names();
  others.emplace_back(kAnySet);
  const auto home = std::ranges::find_if(
      others, [&](const std::string& other) { return vocabulary().at(other).contains(key); });
  if (home != others.end() && !only_case_differs) near = Section(*home, "").qualified(key);
  std::string advice =
      near.empty() ? "the keys here are " + join(siblings, ", ") : "did you mean \"" + near + "\"?";
  if (!near.empty() && !table.empty() && near.find('.') == std::string::npos)
    advice += " It goes above the first table";
  fail("{}: unknown key {}; {}", section.entries().at(key).origin, excerpt(section.qualified(key)),
       advice);
}

std::string RunReader::misplaced(const Section& section, const std::string& key) {
  if (const Dependence* dependence = dependence_of(section, key)) {
    return fmt::format("{} has no effect as things are; set {} = \"{}\", or remove it",
                       section.where(key), section.qualified(dependence->selector),
                       dependence->example);
  }
  const std::string selector = section.name() == "network" ? "topology" : "kind";
  const Setting* chosen = find_setting(section.answers(), section.qualified(selector));
  const std::string kind = chosen != nullptr ? label_of(chosen->value) : "";
  const std::vector<std::string>& takers = vocabulary().at(sort_of(section)).at(key);
  if (contains(takers, kind)) {
    const bool has_data = section.entries().contains("data");
    return fmt::format("{} does not apply {}; remove it", section.where(key),
                       section.name() != "problem" ? "with the other keys here"
                       : has_data                  ? "to data from a file"
                                                   : "without problem.data");
  }
  return fmt::format("{} is not a key of {} \"{}\"; remove it, or set {} to one that takes it: {}",
                     section.where(key), selector, kind, section.qualified(selector),
                     join(takers, ", "));
}

void RunReader::check_unread(const Section& section) {
  for (const auto& [key, entry] : section.entries()) {
    if (entry.layer == kImplied) continue;
    if (section.answered(key)) {
      if (entry.layer > kFile) used_.insert(section.where(key));
      continue;
    }
    if (!vocabulary().at(sort_of(section)).contains(key)) reject_unknown(section, key);
    if (!is_inherited(section, entry)) throw InputError(misplaced(section, key));
    if (section.asked().contains(key) && section.asked().contains("optimizer")) {
      warn(
          "{} may be meant for another kind, so {} runs without it; set algorithm.optimizer to "
          "give it the key too",
          section.where(key), label_of(section.entries().at("kind").value));
    }
    if (entry.layer > kFile) dropped_.try_emplace(section.where(key), misplaced(section, key));
  }
}

// A key that stands above the choice of the algorithm, or that --set gives a whole sweep of
// algorithms, may be there for another one.
void RunReader::note_epsilon(const RunSpec& spec) {
  const int chosen = find_setting(spec.settings, "algorithm.kind")->layer;
  for (const Setting& setting : spec.settings) {
    if (!setting.key.starts_with("schedule.epsilon") || setting.layer < kFile) continue;
    if (spec.algorithm.traits.uses_epsilon) {
      heeded_.insert(spec.where(setting.key));
      continue;
    }
    Ignored& ignored = ignored_[spec.where(setting.key)];
    ignored.algorithms.insert(spec.algorithm.kind);
    const bool for_all_swept =
        setting.layer == kCommandLine && chosen >= kFirstAxis && chosen != kCommandLine;
    if (!for_all_swept && setting.layer >= std::min<int>(chosen, kFirstAxis)) ignored.meant = true;
  }
}

RunSpec RunReader::read(const Layers& layers) {
  Tables tables;
  for (const std::string& name : table_names()) tables.try_emplace(name, name, file_);
  put_in_tables(layers.file, kFile, tables);
  put_in_tables(layers.of_case, kCase, tables);
  int layer = kFirstAxis;
  for (const Pick& pick : layers.picks) put_in_tables(pick.point, layer++, tables);
  put_in_tables(layers.command_line, kCommandLine, tables);
  for (const std::string& key : optional_keys_) {
    if (tables.contains(table_of(key))) tables.at(table_of(key)).make_optional(name_in_table(key));
  }
  RunSpec spec = read_tables(tables, file_, registry_);
  // A misspelt key is the likelier fault than the missing one that it was meant to be.
  std::vector<std::string> names = table_names();
  for (const AgentSet& set : spec.sets) names.push_back(std::string(kSetPrefix) + set.name);
  for (const std::string& name : names) check_unread(tables.at(name));
  for (const std::string& name : names) tables.at(name).require_complete();
  require_feasible(spec);
  note_epsilon(spec);
  return spec;
}

void RunReader::report_unused_keys() const {
  for (const auto& [place, ignored] : ignored_) {
    if (!ignored.meant && heeded_.contains(place)) continue;
    warn("{} is ignored by {}, whose update has no epsilon; {}", place,
         join({ignored.algorithms.begin(), ignored.algorithms.end()}, " and "),
         heeded_.contains(place) ? "set it only in the other methods' cases" : "remove it");
  }
  for (const auto& [place, message] : dropped_) {
    if (used_.contains(place)) continue;
    if (place.starts_with("--")) throw InputError(message);
    warn("no run uses this key: " + message);  // the command line may have outdated it
  }
}

}  // namespace qdgd
