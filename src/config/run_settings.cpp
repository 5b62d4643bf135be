#include "config/run_settings.hpp"

#include <algorithm>

#include "base/strings.hpp"
#include "config/config_file.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

std::vector<Assignment> assignments_in(const std::string& lines) {
  std::vector<Assignment> assignments;
  for (const std::string_view line : split(lines, "\n")) {
    const std::size_t equals = line.find('=');
    assignments.push_back(
        {std::string(line.substr(0, equals)), std::string(line.substr(equals + 1))});
  }
  return assignments;
}

Settings parse_stored(const std::string& config) {
  return parse_config(config, "a stored configuration").settings;
}

RunSpec stored_spec(const std::string& config, const std::string& file, const Registry& registry,
                    const Settings& overrides) {
  return RunReader(file, registry).read({parse_config(config, file).settings, overrides});
}

RunSettings labels_of(const Settings& settings) {
  RunSettings labels;
  for (const Setting& setting : settings) labels[setting.key] = label_of(setting.value);
  return labels;
}

bool same_value(const std::string& a, const std::string& b) {
  constexpr double kLargestExact = 0x1p53;  // two seeds beyond it may round to one number
  if (a == b) return true;
  const std::optional<double> number = parse_number(a);
  const bool digits_alone = (a + b).find_first_not_of("0123456789") == std::string::npos;
  return number && number == parse_number(b) && !(digits_alone && *number >= kLargestExact);
}

bool is_within(const std::string& key, const std::string& outer) {
  return key == outer || key.starts_with(outer + ".");
}

std::optional<std::string> first_difference(const RunSettings& a, const RunSettings& b,
                                            const std::vector<std::string>& ignored) {
  std::vector<std::string> keys;
  const auto add_differences = [&](const RunSettings& one, const RunSettings& other) {
    for (const auto& setting : one) {
      const auto covers = [&](const std::string& outer) { return is_within(setting.first, outer); };
      const auto found = other.find(setting.first);
      if ((found == other.end() || found->second != setting.second) &&
          std::ranges::none_of(ignored, covers))
        keys.push_back(setting.first);
    }
  };
  add_differences(a, b);
  add_differences(b, a);
  if (keys.empty()) return std::nullopt;
  // Defaults follow kinds and the other tables, so a key of [output] is seldom the first cause.
  const auto rank = [](const std::string& key) {
    return key.ends_with(".kind") || key.ends_with(".topology") ? 0
           : is_within(key, "output")                           ? 2
                                                                : 1;
  };
  return *std::min_element(keys.begin(), keys.end(),
                           [&](const auto& x, const auto& y) { return rank(x) < rank(y); });
}

}  // namespace qdgd
