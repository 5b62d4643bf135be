// A run's keys and values as texts, for telling runs apart.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/run_reader.hpp"

namespace qdgd {

// A swept key, with its value as the run's name has it.
struct Assignment {
  std::string key;
  std::string value;
};

// Of RunName::swept or RunName::tuned.
std::vector<Assignment> assignments_in(const std::string& lines);

// A run's configuration as it is stored: the text of RunSpec::config.
Settings parse_stored(const std::string& config);
// Reads that as this build does, so with today's defaults for the keys that it lacks.
RunSpec stored_spec(const std::string& config, const std::string& file, const Registry& registry,
                    const Settings& overrides = {});

// Each key, with its value as a run's name would have it.
using RunSettings = std::map<std::string, std::string>;
RunSettings labels_of(const Settings& settings);

// 1e-2 is the same as 0.01, and 5 as 5.0.
bool same_value(const std::string& a, const std::string& b);
// Whether `key` is `outer`, or a key of the table `outer`.
bool is_within(const std::string& key, const std::string& outer);

// The first key that only one has, or whose values differ, leaving out those within `ignored`.
// A table's kind comes before its other keys, since it decides which there are.
std::optional<std::string> first_difference(const RunSettings& a, const RunSettings& b,
                                            const std::vector<std::string>& ignored);

}  // namespace qdgd
