#pragma once

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <span>
#include <string>

#include "base/notices.hpp"
#include "input/tables/table.hpp"
#include "input/text/text_file.hpp"
#include "qdgd/error.hpp"

// Each target defines this. Anything but a return is a finding.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace qdgd {

inline void require(bool condition) {
  if (!condition) std::abort();
}

// Draws decisions from the bytes, over and over.
class Choices {
 public:
  explicit Choices(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  std::size_t below(std::size_t bound) {
    return bytes_.empty() ? 0 : bytes_[next_++ % bytes_.size()] % bound;
  }
  template <class T>
  T among(std::initializer_list<T> options) {
    return options.begin()[below(options.size())];
  }

 private:
  std::span<const std::uint8_t> bytes_;
  std::size_t next_ = 0;
};

// Every number is finite, and the parts agree in size.
inline void require_sound(const Table& table, const DataSource& source) {
  require_numbers(table, source);
  const Dataset& data = table.data;
  const auto finite = [](double value) { return std::isfinite(value); };
  require(data.rows() > 0 && data.dimension > 0 &&
          std::ssize(data.values) == data.start(data.rows()));
  require(std::all_of(data.values.begin(), data.values.end(), finite) &&
          std::all_of(data.targets.begin(), data.targets.end(), finite));
  for (const std::int32_t column : data.columns) require(column >= 0 && column < data.dimension);
  for (const double place : data.targets)
    require(!source.has_labels() ||
            (place >= 0 && place < static_cast<double>(table.labels.size())));
}

// A path of this process's own, whose file is removed at the end.
struct ScratchFile {
  explicit ScratchFile(const std::string& name)
      : path(std::filesystem::temp_directory_path() /
             ("qdgd-input-" + std::to_string(getpid()) + name)) {}
  ~ScratchFile() { unlink(path.c_str()); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  std::string path;
};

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
