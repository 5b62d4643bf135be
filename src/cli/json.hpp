#pragma once

#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace qdgd {

// A JSON value that is only ever written. A number that is not finite is null.
class Json {
 public:
  using Members = std::vector<std::pair<std::string, Json>>;

  Json() = default;
  Json(bool flag) : text_(flag ? "true" : "false") {}
  Json(double number);
  template <class T, class = std::enable_if_t<std::is_integral_v<T>>>
  Json(T whole) : text_(std::to_string(whole)) {}
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}

  static Json object(const Members& members);
  static Json array(const std::vector<Json>& items);
  static Json numbers(std::span<const double> values) {
    return array({values.begin(), values.end()});
  }

  const std::string& text() const { return text_; }

 private:
  static Json enclose(char open, const std::vector<std::string>& parts, char close);

  std::string text_ = "null";
};

}  // namespace qdgd
