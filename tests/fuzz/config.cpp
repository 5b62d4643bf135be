// A configuration that is accepted must be stored as one that reads back to itself.
#include "config/study.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  static const Registry kRegistry;
  std::string stored;
  read_as_file(data, size, [&](const std::string& text) {
    stored = expand_study(text, "input", {}, kRegistry).spec(0).config();
  });
  if (!stored.empty())
    require(expand_study(stored, "input", {}, kRegistry).spec(0).config() == stored);
  return 0;
}
