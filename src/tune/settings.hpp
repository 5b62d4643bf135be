// A run as a flat list of settings, which is how a search varies it.
#pragma once

#include "config/config_file.hpp"
#include "config/run_spec.hpp"

namespace qdgd {

const Setting* find_setting(const Settings& settings, const std::string& key);
// Replaces the key's value, or adds the key.
void assign(Settings& settings, const Setting& setting);
std::optional<double> number_in(const Value& value);
// Equal for equal settings in equal order.
std::string text_of(const Settings& settings);

// Keys that the kinds do not take are passed over. Required ones may be missing; those among
// `searched` are then answered with a value in their range.
RunSpec read_settings(const Settings& settings, Tables& tables, const Registry& registry,
                      const std::vector<std::string>& searched = {});

}  // namespace qdgd
