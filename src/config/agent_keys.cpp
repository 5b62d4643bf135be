// The table [agents.NAME].
#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "config/tables.hpp"

namespace qdgd {
namespace {

void read_members(Section& section, AgentSet& set) {
  section.keep_one_of("share", "ids");
  if (!section.has("ids")) {
    set.members_key = section.where("share");
    if (!section.has("share"))
      section.note_missing("share",
                           "the share of the agents that are in the set, or list them in ids");
    if (section.has("share")) set.share = section.real("share", Range::between(0, 1));
    return;
  }
  set.members_key = section.where("ids");
  for (const std::string& item : section.columns("ids")) {
    if (!item.starts_with(kColumnNumber)) {
      set.nodes.push_back(item);
      continue;
    }
    set.ids.push_back(std::strtoll(item.c_str() + 1, nullptr, 10));
    if (set.ids.back() < 0)
      fail("{} has {}, but ids count from 0; list only those", set.members_key, set.ids.back());
  }
}

void read_absence(Section& section, std::int64_t iterations, AgentSet& set) {
  const Range rounds = Range::between(0, limits::kIterations);
  if (section.has("joins")) set.joins = section.integer("joins", rounds);
  if (section.has("leaves")) set.leaves = section.integer("leaves", rounds);
  if (set.joins > 0 && set.leaves <= set.joins) {
    fail(
        "{} is {}, and the set joins in round {}, so it would never take part; raise it, or remove "
        "{}",
        section.where("leaves"), set.leaves, set.joins, section.qualified("joins"));
  }
  if (iterations == 0) return;
  if (set.ever_leaves() && set.leaves >= iterations) {
    warn(
        "{} is {}, so these agents stay for all {} rounds, but are left out of x* and the "
        "measures; lower it, or remove it",
        section.where("leaves"), set.leaves, iterations);
  } else if (set.joins >= iterations) {
    warn(
        "{} is {}, so these agents take part in none of the {} rounds, but count in x* and the "
        "measures; lower it",
        section.where("joins"), set.joins, iterations);
  }
}

}  // namespace

AgentSet read_agent_set(Section& section, std::int64_t iterations) {
  AgentSet set{.name = section.name().substr(kSetPrefix.size())};
  read_members(section, set);
  const auto read = [&](const char* key, Range range, std::optional<double>& value) {
    if (section.has(key)) value = section.real(key, range);
  };
  read("awake", Range::fraction(), set.awake);
  read("compute", Range::between(0, kLongestTime), set.compute);
  read("loss", kLinkAttributeKeys[kLoss].range, set.loss);
  read("bandwidth", kLinkAttributeKeys[kBandwidth].range, set.bandwidth);
  read("latency", kLinkAttributeKeys[kLatency].range, set.latency);
  read_absence(section, iterations, set);
  if (section.has("attack"))
    set.attack = read_enum(section, "attack", {"none", "flip", "noise"}, Attack::none);
  if (set.attacks()) set.scale = section.real("scale", Range::between(0, 1e50), 1);
  // A misspelt name in a sweep or in --set makes such a set.
  if (section.entries().size() == 1 && section.answers().size() == 1) {
    warn(
        "{} makes a set of agents that differ in nothing; check its name, or give it a key such "
        "as awake or attack",
        set.members_key);
  }
  return set;
}

}  // namespace qdgd
