#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

#include "base/notices.hpp"
#include "io/text_file.hpp"
#include "qdgd/error.hpp"

// Each target defines this. Anything but a return is a finding.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace qdgd {

inline void require(bool condition) {
  if (!condition) std::abort();
}

// Hands a reader the bytes as a file's text. It may refuse them, but only as bad input.
template <class Read>
int read_as_file(const std::uint8_t* data, std::size_t size, Read read) {
  try {
    read(decode_text(std::string(data, data + size), "input"));
  } catch (const InputError& error) {
    require(std::string_view(error.what()).find("input") != std::string_view::npos);
  }
  take_notices();
  return 0;
}

}  // namespace qdgd
