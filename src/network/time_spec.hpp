#pragma once

#include <algorithm>
#include <limits>

#include "network/agent_sets.hpp"
#include "network/link_attributes.hpp"

namespace qdgd {

// The table [time]. What it leaves out takes no time.
struct TimeSpec {
  double bandwidth = std::numeric_limits<double>::infinity();
  double latency = 0;
  double header_bits = 0;
  double compute = 0;
  double stragglers = 0;
  bool is_set = false;  // the table has a key, or a set of agents has one of its keys
};

// Only the keys that the user gave are stored with the results.
inline TimeSpec read_time_spec(Parameters& keys, const AgentSets& sets) {
  TimeSpec spec{.is_set = std::ranges::any_of(sets, [](const AgentSet& set) {
                  return set.compute || set.bandwidth || set.latency;
                })};
  const auto given = [&](const char* key) {
    spec.is_set = spec.is_set || keys.has(key);
    return keys.has(key);
  };
  const Range span = Range::between(0, kLongestTime);
  if (given("bandwidth")) read_link_key(keys, kBandwidth, spec.bandwidth);
  if (given("latency")) read_link_key(keys, kLatency, spec.latency);
  if (given("header_bits")) spec.header_bits = keys.real("header_bits", span);
  if (given("compute")) spec.compute = keys.real("compute", span);
  if (given("stragglers")) spec.stragglers = keys.real("stragglers", Range::between(0, 10));
  return spec;
}

}  // namespace qdgd
