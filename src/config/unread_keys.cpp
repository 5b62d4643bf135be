#include "config/unread_keys.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// Whether an override, other than the one that gave this entry, chose what the table takes.
bool is_inherited(const Section& section, const Entry& entry) {
  return std::any_of(section.entries().begin(), section.entries().end(), [&](const auto& other) {
    const bool selects =
        other.first == "kind" || other.first == "topology" || other.first == "data";
    return selects && other.second.layer > 0 && other.second.layer != entry.layer;
  });
}

std::string qualified(const std::string& table, const std::string& key) {
  return table.empty() ? key : table + "." + key;
}

}  // namespace

const Vocabulary& KeyChecker::vocabulary() {
  if (!vocabulary_) vocabulary_ = learn_vocabulary(registry_);
  return *vocabulary_;
}

void KeyChecker::apply(const Settings& settings, int layer, Tables& tables) {
  const std::vector<std::string>& names = Tables::names();
  const auto is_table = [&](const std::string& name) {
    return std::find(names.begin() + 1, names.end(), name) != names.end();
  };
  for (const Setting& setting : settings) {
    const std::size_t dot = setting.key.find('.');
    const std::string table = dot == std::string::npos ? "" : setting.key.substr(0, dot);
    const std::string key = setting.key.substr(dot + 1);
    if (table.empty() && is_table(key)) {
      fail("{}: {} is a table; set one of its keys, as in {}.{} = ...", setting.origin, key, key,
           key == "network"  ? "topology"
           : key == "output" ? "every"
           : key == "faults" ? "loss"
           : key == "time"   ? "bandwidth"
           : key == "stop"   ? "error"
                             : "kind");
    }
    if (dot != std::string::npos && !is_table(table)) {
      std::vector<std::string> known(names.begin() + 1, names.end());
      known.insert(known.end(), {"case", "sweep"});
      const std::string near = nearest(table, known);
      fail("{}: unknown table {}; {}", setting.origin, excerpt(table),
           near.empty() ? "the tables are " + join(known, ", ") : "did you mean \"" + near + "\"?");
    }
    if (!key.empty()) tables[table].set(key, {setting.value, setting.origin, layer});
  }
}

void KeyChecker::reject_unknown(const std::string& table, const std::string& key,
                                const std::string& origin) {
  std::vector<std::string> siblings;
  for (const auto& known : vocabulary().at(table)) siblings.push_back(known.first);
  std::string near = nearest(key, siblings);
  const bool only_case_differs = lower(near) == lower(key);
  if (!near.empty()) near = qualified(table, near);
  for (const auto& [other, keys] : vocabulary()) {
    if (keys.contains(key) && !only_case_differs) near = qualified(other, key);
  }
  std::string advice =
      near.empty() ? "the keys here are " + join(siblings, ", ") : "did you mean \"" + near + "\"?";
  if (!near.empty() && !table.empty() && near.find('.') == std::string::npos)
    advice += " It goes above the first table";
  fail("{}: unknown key {}; {}", origin, excerpt(qualified(table, key)), advice);
}

std::string KeyChecker::misplaced(const Section& section, const std::string& key) {
  const std::string selector = section.name() == "network" ? "topology" : "kind";
  const std::string kind = section.answered_text(selector);
  const std::vector<std::string>& takers = vocabulary().at(section.name()).at(key);
  if (std::find(takers.begin(), takers.end(), kind) != takers.end()) {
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

void KeyChecker::check(Tables& tables) {
  for (const std::string& name : Tables::names()) {
    const Section& section = tables[name];
    for (const auto& [key, entry] : section.entries()) {
      if (entry.layer == Entry::kImplied) continue;
      if (section.answered(key)) {
        if (entry.layer > 0) used_.insert(section.where(key));
        continue;
      }
      if (!vocabulary().at(name).contains(key)) reject_unknown(name, key, entry.origin);
      if (!is_inherited(section, entry)) throw InputError(misplaced(section, key));
      if (entry.layer > 0) dropped_.try_emplace(section.where(key), misplaced(section, key));
    }
  }
  for (const std::string& name : Tables::names()) tables[name].require_complete();
}

// A key that stands above the choice of the algorithm may be there for another one.
void KeyChecker::note_ignored(Tables& tables, const RunSpec& spec) {
  const Section& schedule = tables["schedule"];
  const std::map<std::string, Entry>& algorithm = tables["algorithm"].entries();
  const int chosen = algorithm.contains("kind") ? algorithm.at("kind").layer : 0;
  for (const auto& [key, entry] : schedule.entries()) {
    if (!key.starts_with("epsilon") || !schedule.answered(key) || entry.layer == Entry::kImplied)
      continue;
    if (spec.algorithm.make()->traits().uses_epsilon) {
      heeded_.insert(schedule.where(key));
      continue;
    }
    Ignored& ignored = ignored_[schedule.where(key)];
    ignored.algorithms.insert(spec.algorithm.kind);
    ignored.meant = ignored.meant || entry.layer >= std::min<int>(chosen, kFirstAxis);
  }
}

void KeyChecker::require_overrides_used() const {
  for (const auto& [place, ignored] : ignored_) {
    if (!ignored.meant && heeded_.contains(place)) continue;
    warn(fmt::format(
        "{} is ignored by {}, whose update has no epsilon; {}", place,
        join({ignored.algorithms.begin(), ignored.algorithms.end()}, " and "),
        heeded_.contains(place) ? "set it only in the other methods' cases" : "remove it"));
  }
  for (const auto& [place, message] : dropped_) {
    if (used_.contains(place)) continue;
    if (place.starts_with("--")) throw InputError(message);
    warn("no run uses this key: " + message);  // the command line may have outdated it
  }
}

}  // namespace qdgd
