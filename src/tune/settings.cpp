#include "tune/settings.hpp"

#include <algorithm>

namespace qdgd {

const Setting* find_setting(const Settings& settings, const std::string& key) {
  const auto found = std::find_if(settings.begin(), settings.end(),
                                  [&](const Setting& setting) { return setting.key == key; });
  return found != settings.end() ? &*found : nullptr;
}

void assign(Settings& settings, const Setting& setting) {
  const Setting* found = find_setting(settings, setting.key);
  (found != nullptr ? settings[found - settings.data()] : settings.emplace_back()) = setting;
}

std::optional<double> number_in(const Value& value) {
  if (const auto* real = std::get_if<double>(&value)) return *real;
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  return {};
}

std::string text_of(const Settings& settings) {
  std::string text;
  for (const Setting& setting : settings)
    text += setting.key + " = " + toml_text(setting.value) + "\n";
  return text;
}

RunSpec read_settings(const Settings& settings, Tables& tables, const Registry& registry,
                      const std::vector<std::string>& searched) {
  for (const std::string& key : searched) {
    if (const auto [section, name] = tables.locate(key); section != nullptr)
      section->make_optional(name);
  }
  for (const Setting& setting : settings) {
    const auto [section, key] = tables.locate(setting.key);
    if (section != nullptr && !key.empty()) section->set(key, {setting.value, setting.origin});
  }
  return read_run(tables, "", registry);
}

}  // namespace qdgd
