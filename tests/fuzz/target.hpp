#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

#include "base/notices.hpp"
#include "input/text/text_file.hpp"
#include "qdgd/error.hpp"

// Each target defines this. Anything but a return is a finding.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace qdgd {

inline void require(bool condition) {
  if (!condition) std::abort();
}

// A reader may refuse a file, but only as bad input, and by its name.
template <class Read>
void read_or_refuse(Read read) {
  try {
    read();
  } catch (const InputError& error) {
    require(std::string_view(error.what()).find("input") != std::string_view::npos);
  }
  take_notices();
}

// Hands a reader the bytes as a file's text.
template <class Read>
int read_as_file(const std::uint8_t* data, std::size_t size, Read read) {
  read_or_refuse([&] { read(decode_text(std::string(data, data + size), "input")); });
  return 0;
}

}  // namespace qdgd
