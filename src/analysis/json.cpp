#include "analysis/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace qdgd {
namespace {

void make_whole(Json& value) {
  constexpr double kLongestWhole = 1e16;
  if (value.is_structured()) {
    for (Json& part : value) make_whole(part);
  } else if (value.is_number_float()) {
    const double number = value;
    if (number == std::floor(number) && std::abs(number) < kLongestWhole)
      value = static_cast<std::int64_t>(number);
  }
}

}  // namespace

std::string json_text(Json value) {
  make_whole(value);
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace qdgd
