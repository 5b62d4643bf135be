#include <algorithm>
#include <cmath>

#include "input/tables/table.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  // The length picks the keys.
  DataSource source{.path = "input", .kind = size % 2 == 1 ? Targets::binary : Targets::real};
  if (size % 3 == 1) source.target = "y";
  if (size % 5 == 1) source.exclude = {std::string{kColumnNumber, '1'}};
  if (size % 7 < 2) source.header = size % 7 == 0 ? "true" : "false";
  if (size % 11 == 1) source.decimal = ",";
  return read_as_file(data, size, [&](const std::string& text) {
    const Dataset table = parse_delimited(text, source).data;
    require(table.rows() > 0 && std::ssize(table.values) == table.rows() * table.dimension);
    require(std::all_of(table.values.begin(), table.values.end(),
                        [](double value) { return std::isfinite(value); }));
  });
}
