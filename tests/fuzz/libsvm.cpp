#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  const DataSource source{.path = "input", .kind = size % 2 == 1 ? Targets::binary : Targets::real};
  return read_as_file(data, size, [&](const std::string& text) {
    looks_like_libsvm(text);
    Table table = parse_libsvm(text, source);
    require_sound(table, source);
    choose_storage(table.data);
    require_sound(table, source);
  });
}
