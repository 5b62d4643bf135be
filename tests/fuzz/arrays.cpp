// IDX, .npy and .npz, and decompression. The bytes are read as a file; and they describe an array,
// which is written out and must come back.
#include <fmt/format.h>

#include <array>
#include <bit>
#include <fstream>

#include "target.hpp"

namespace qdgd {
namespace {

void write(const ScratchFile& file, std::string_view bytes) {
  std::ofstream(file.path, std::ios::binary) << bytes;
}

void read_as_it_is(const std::string& bytes) {
  // HDF5's own parser is not ours to try.
  if (bytes.find("\x89HDF") != std::string::npos) return;
  const ScratchFile file("");
  write(file, bytes);
  const std::size_t size = bytes.size();
  DataSource source{.path = file.path, .kind = size % 2 == 0 ? Targets::real : Targets::classes};
  if (size % 3 == 1) source.transposed = "true";
  if (size % 5 == 1) source.targets = file.path;
  if (size % 7 == 1) source.target = {kColumnNumber, '1'};
  read_or_refuse([&] { require_sound(read_table(source), source); });
}

void append(std::string& bytes, std::uint64_t bits, int size, bool big_endian) {
  for (int k = 0; k < size; ++k)
    bytes += static_cast<char>(bits >> 8 * (big_endian ? size - 1 - k : k));
}

void write_and_read_back(Choices& choices) {
  const std::array<std::size_t, 3> shape{1 + choices.below(5), 1 + choices.below(4),
                                         1 + choices.below(9)};
  std::vector<double> values(shape[0] * shape[1] * shape[2]);  // with the last axis fastest
  for (double& value : values) value = static_cast<double>(choices.below(256)) - 128;
  const bool idx = choices.below(3) == 0;
  const bool fortran = !idx && choices.below(2) == 0;
  const bool big_endian = idx || choices.below(2) == 0;
  const int size = choices.among({1, 2, 4, 8});
  const bool real = size == 8 || (size == 4 && choices.below(2) == 0);

  std::string bytes;
  if (idx) {
    append(bytes, size == 1 ? 9 : size == 2 ? 11 : size == 8 ? 14 : real ? 13 : 12, 3, true);
    append(bytes, 3, 1, true);
    for (const std::size_t extent : shape) append(bytes, extent, 4, true);
  } else {
    const std::string dictionary =
        fmt::format("{{'descr': '{}{}{}', 'fortran_order': {}, 'shape': ({}, {}, {}), }}\n",
                    big_endian ? '>' : '<', real ? 'f' : 'i', size, fortran ? "True" : "False",
                    shape[0], shape[1], shape[2]);
    const int version = choices.among({1, 2, 3});
    bytes = "\x93NUMPY";
    append(bytes, version, 2, false);
    append(bytes, dictionary.size(), version == 1 ? 2 : 4, false);
    bytes += dictionary;
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::size_t row = k % shape[0] * shape[1] + k / shape[0] % shape[1];
    const double value = values[fortran ? row * shape[2] + k / shape[0] / shape[1] : k];
    append(bytes,
           !real       ? static_cast<std::uint64_t>(static_cast<std::int64_t>(value))
           : size == 4 ? std::bit_cast<std::uint32_t>(static_cast<float>(value))
                       : std::bit_cast<std::uint64_t>(value),
           size, big_endian);
  }

  const ScratchFile file("");
  write(file, bytes);
  const bool transposed = choices.below(2) == 0;
  const Dataset data = read_table({.path = file.path,
                                   .kind = Targets::unlabelled,
                                   .transposed = transposed ? "true" : "false"})
                           .data;
  const std::size_t rows = shape[transposed ? 2 : 0];
  require(data.targets.size() == rows && data.values.size() == values.size());
  for (std::size_t k = 0; k < values.size(); ++k)
    require(data.values[transposed ? k % rows * data.dimension + k / rows : k] == values[k]);
}

}  // namespace
}  // namespace qdgd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  read_as_it_is(std::string(data, data + size));
  Choices choices({data, size});
  write_and_read_back(choices);
  return 0;
}
