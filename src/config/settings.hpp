// A configuration's keys and values, typed, and how they are written as TOML.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace qdgd {

using Value = std::variant<bool, std::int64_t, double, std::string, std::vector<std::string>>;

// Where a setting was made; a higher layer overrides a lower one. Each axis of a sweep has a layer
// of its own, from kFirstAxis on.
enum Layer { kDefault = -2, kImplied, kFile, kCase, kFirstAxis, kCommandLine = 1 << 30 };

struct Setting {
  std::string key;  // "iterations" or "schedule.alpha"
  Value value;
  std::string origin;  // "study.toml:12"
  int layer = kFile;
};
using Settings = std::vector<Setting>;

// The tables of a run, in the order in which they are read. The top level is the table "".
const std::vector<std::string>& table_names();
// Each set of agents has a table besides, such as "agents.slow".
constexpr std::string_view kSetPrefix = "agents.";
inline bool is_set_table(const std::string& table) { return table.starts_with(kSetPrefix); }
// Those of `table_names`, and then the sets' that have a setting.
std::vector<std::string> tables_in(const Settings& settings);
std::string table_of(const std::string& key);
std::string name_in_table(const std::string& key);

const Setting* find_setting(const Settings& settings, const std::string& key);
// Replaces the key's value, or adds the key.
void assign(Settings& settings, const Setting& setting);
std::optional<double> number_in(const Value& value);

std::string toml_text(const Value& value);
// "name = value", for a setting within that table, or within that swept key.
std::string toml_line(const Setting& setting, const std::string& outer);
// That line for each of a table's settings, with its kind first.
std::vector<std::string> toml_lines(const Settings& settings, const std::string& table);
std::string toml_name(const std::string& table);
std::string toml_tables(const Settings& settings);

// How a value appears in a run's name.
std::string label_of(const Value& value);
std::string label_of(const Settings& settings);

}  // namespace qdgd
