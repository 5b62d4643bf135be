#include <cmath>
#include <nlohmann/json.hpp>

#include "analysis/data_frame.hpp"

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

struct AsJson {
  Json operator()(std::monostate /*nothing*/) const { return {}; }
  Json operator()(const auto& value) const { return value; }
};

}  // namespace

std::string json_text(Json value) {
  make_whole(value);
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string json_records(const DataFrame& table) {
  Json records = Json::array();
  for (const std::vector<Cell>& row : table.rows) {
    Json& record = records.emplace_back();
    for (std::size_t k = 0; k < row.size(); ++k)
      record[table.columns[k]] = std::visit(AsJson(), row[k]);
  }
  return json_text(std::move(records));
}

}  // namespace qdgd
