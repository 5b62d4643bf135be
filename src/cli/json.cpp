#include "cli/json.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/strings.hpp"

namespace qdgd {

Json::Json(double number) {
  if (std::isfinite(number)) text_ = fmt::format("{}", number);
}

Json::Json(const std::string& text) : text_(string_literal(text)) {}

// On one line if short, and otherwise a part a line.
Json Json::enclose(char open, const std::vector<std::string>& parts, char close) {
  Json json;
  json.text_ = open + join(parts, ", ") + close;
  if (json.text_.size() <= 72) return json;
  json.text_ = open;
  for (const char c : "\n" + join(parts, ",\n"))
    json.text_ += c == '\n' ? std::string("\n  ") : std::string(1, c);
  (json.text_ += '\n') += close;
  return json;
}

Json Json::object(const Members& members) {
  std::vector<std::string> parts;
  parts.reserve(members.size());
  for (const auto& [key, value] : members)
    parts.push_back(string_literal(key) + ": " + value.text_);
  return enclose('{', parts, '}');
}

Json Json::array(const std::vector<Json>& items) {
  std::vector<std::string> parts;
  parts.reserve(items.size());
  for (const Json& item : items) parts.push_back(item.text_);
  return enclose('[', parts, ']');
}

}  // namespace qdgd
