#include "input/tables/table.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  return read_as_file(data, size, [&](const std::string& text) {
    looks_like_libsvm(text);
    Dataset table = parse_libsvm(text, {.path = "input",
                                        .kind = size % 2 == 1 ? Targets::binary : Targets::real})
                        .data;
    require(std::ssize(table.starts) == table.rows() + 1 &&
            table.starts.back() == std::ssize(table.values));
    for (const std::int32_t column : table.columns)
      require(column >= 0 && column < table.dimension);
    choose_storage(table);
  });
}
