#pragma once

#include <string>
#include <vector>

#include "config/section.hpp"

namespace qdgd {

struct Setting {
  std::string key;  // "iterations" or "schedule.alpha"
  Value value;
  std::string origin;
};
using Settings = std::vector<Setting>;

// One swept key. A value may be a table, which sets several keys at once.
struct Axis {
  std::string key;
  std::vector<Settings> points;
};

struct Case {
  std::string name;
  std::string origin;
  Settings settings;
  std::vector<Axis> sweep;
};

// A configuration as it is written, before any key is given a meaning.
struct ConfigFile {
  Settings settings;
  std::vector<Case> cases;
  std::vector<Axis> sweep;
};

ConfigFile parse_config(const std::string& text, const std::string& file);
// KEY=VALUE from the command line. A value that is not TOML is a text.
ConfigFile parse_override(const std::string& assignment);

// How a value appears in a run's name.
std::string label_of(const Value& value);
std::string label_of(const Settings& settings);

}  // namespace qdgd
