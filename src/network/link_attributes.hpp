#pragma once

#include <array>

#include "base/strings.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

constexpr double kLongestTime = 1e12;  // so that no sum of seconds overflows

// What a user's graph may give each of its links.
enum LinkAttribute { kLoss, kBandwidth, kLatency, kLinkAttributes };

struct LinkAttributeKey {
  const char* table;
  const char* name;  // of the key, and of the attribute
  Range range;

  std::string qualified() const { return std::string(table) + "." + name; }
};

constexpr std::array<LinkAttributeKey, kLinkAttributes> kLinkAttributeKeys{
    {{"faults", "loss", {.low = 0, .high = 1}},
     {"time", "bandwidth", {.low = 1 / kLongestTime}},
     {"time", "latency", {.low = 0, .high = kLongestTime}}}};

inline bool is_link_attribute(std::string_view name) {
  return std::ranges::any_of(kLinkAttributeKeys,
                             [&](const LinkAttributeKey& key) { return lower(name) == key.name; });
}

// Reads the attribute's key, which is set, into `value`. Returns true if it says "graph" instead.
inline bool read_link_key(Parameters& keys, LinkAttribute attribute, double& value) {
  const LinkAttributeKey& key = kLinkAttributeKeys[attribute];
  if (keys.has_text(key.name) && !nearest(trim(keys.text(key.name)), {"graph"}).empty())
    return !keys.choice(key.name, {"graph"}).empty();
  value = keys.real(key.name, key.range);
  return false;
}

}  // namespace qdgd
