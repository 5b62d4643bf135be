#include "config/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/strings.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {
namespace {

// The dot after a key's table. A set's name may have dots of its own.
std::size_t table_dot(const std::string& key) {
  return key.starts_with(kSetPrefix) ? key.rfind('.') : key.find('.');
}

std::string quoted_if_need_be(const std::string& name) {
  const bool bare = std::ranges::all_of(
      name, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; });
  return bare ? name : string_literal(name);
}

}  // namespace

const std::vector<std::string>& table_names() {
  static const std::vector<std::string> kNames{"",       "network", "problem",   "algorithm",
                                               "faults", "time",    "quantizer", "schedule",
                                               "stop",   "output"};
  return kNames;
}

std::vector<std::string> tables_in(const Settings& settings) {
  std::vector<std::string> tables = table_names();
  for (const Setting& setting : settings) {
    const std::string table = table_of(setting.key);
    if (is_set_table(table) && !contains(tables, table)) tables.push_back(table);
  }
  return tables;
}

std::string table_of(const std::string& key) {
  return key.substr(0, table_dot(key) == std::string::npos ? 0 : table_dot(key));
}

std::string name_in_table(const std::string& key) { return key.substr(table_dot(key) + 1); }

const Setting* find_setting(const Settings& settings, const std::string& key) {
  const auto found =
      std::ranges::find_if(settings, [&](const Setting& setting) { return setting.key == key; });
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

std::string toml_text(const Value& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return std::to_string(*whole);
  if (const auto* text = std::get_if<std::string>(&value)) return string_literal(*text);
  if (const auto* real = std::get_if<double>(&value)) {
    const std::string digits = fmt::format("{}", *real);
    return digits.find_first_of(".en") == std::string::npos ? digits + ".0" : digits;
  }
  std::vector<std::string> items;
  for (const std::string& item : std::get<std::vector<std::string>>(value)) {
    items.push_back(item.starts_with(kColumnNumber) ? item.substr(1) : string_literal(item));
  }
  return "[" + join(items, ", ") + "]";
}

std::string toml_line(const Setting& setting, const std::string& outer) {
  return quoted_if_need_be(setting.key.substr(outer.empty() ? 0 : outer.size() + 1)) + " = " +
         toml_text(setting.value);
}

std::vector<std::string> toml_lines(const Settings& settings, const std::string& table) {
  std::vector<std::string> lines;
  for (const Setting& setting : settings) {
    if (table_of(setting.key) != table || setting.key.ends_with('.')) continue;
    lines.insert(setting.key.ends_with(".kind") ? lines.begin() : lines.end(),
                 toml_line(setting, table));
  }
  return lines;
}

std::string toml_name(const std::string& table) {
  if (!is_set_table(table)) return table;
  return std::string(kSetPrefix) + quoted_if_need_be(table.substr(kSetPrefix.size()));
}

std::string toml_tables(const Settings& settings) {
  std::string text;
  for (const std::string& table : tables_in(settings)) {
    const std::vector<std::string> lines = toml_lines(settings, table);
    if (!lines.empty())
      text += (table.empty() ? "" : "\n[" + toml_name(table) + "]\n") + join(lines, "\n") + "\n";
  }
  return text;
}

std::string label_of(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  return text != nullptr ? *text : toml_text(value);
}

std::string label_of(const Settings& settings) {
  std::vector<std::string> labels;
  for (const Setting& setting : settings) labels.push_back(label_of(setting.value));
  return join(labels, " ");
}

}  // namespace qdgd
