#pragma once

#include <string>
#include <vector>

#include "config/settings.hpp"

namespace qdgd {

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

}  // namespace qdgd
