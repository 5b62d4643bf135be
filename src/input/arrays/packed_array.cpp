#include "input/arrays/packed_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

using Convert = void (*)(const char*, std::span<double>);

template <class T>
void convert(const char* bytes, std::span<double> values) {
  for (double& value : values) {
    T stored;
    std::memcpy(&stored, bytes, sizeof stored);
    bytes += sizeof stored;
    value = static_cast<double>(stored);
  }
}

// IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
void convert_halves(const char* bytes, std::span<double> values) {
  for (double& value : values) {
    std::uint16_t bits = 0;
    std::memcpy(&bits, bytes, sizeof bits);
    bytes += sizeof bits;
    const int exponent = bits >> 10 & 31;
    const int significand = (bits & 1023) | (exponent > 0 ? 1024 : 0);
    const double size = exponent == 31 ? NAN : significand * 0x1p-25 * (1 << std::max(exponent, 1));
    value = bits >> 15 != 0 ? -size : size;
  }
}

Convert converter(ElementType type) {
  const auto by_size = [&](Convert one, Convert two, Convert four, Convert eight) {
    return type.bytes == 1   ? one
           : type.bytes == 2 ? two
           : type.bytes == 4 ? four
           : type.bytes == 8 ? eight
                             : nullptr;
  };
  if (type.kind == 'i') {
    return by_size(convert<std::int8_t>, convert<std::int16_t>, convert<std::int32_t>,
                   convert<std::int64_t>);
  }
  if (type.kind == 'u' || type.kind == 'b') {
    return by_size(convert<std::uint8_t>, convert<std::uint16_t>, convert<std::uint32_t>,
                   convert<std::uint64_t>);
  }
  if (type.kind != 'f') return nullptr;
  // NumPy's longdouble is that of the machine that wrote it.
  if (type.bytes == sizeof(long double)) return convert<long double>;
  return by_size(nullptr, convert_halves, convert<float>, convert<double>);
}

void reverse_each(std::span<char> bytes, Index size) {
  for (char* at = bytes.data(); at != bytes.data() + bytes.size(); at += size)
    std::reverse(at, at + size);
}

[[noreturn]] void reject_short(const std::string& what, double count) {
  fail(
      "{} is cut short: it ends before the {:.0f} values that its header announces; copy or "
      "download it again",
      what, count);
}

}  // namespace

bool ElementType::is_number() const { return converter(*this) != nullptr; }

PackedArray::PackedArray(std::unique_ptr<ByteStream> stream, std::string what, ElementType type,
                         double count)
    : stream_(std::move(stream)), what_(std::move(what)), type_(type), count_(count) {}

std::span<char> PackedArray::next(Index count) {
  bytes_.resize(count * type_.bytes);
  if (stream_->read(bytes_) < std::ssize(bytes_)) reject_short(what_, count_);
  done_ += count;
  // Reaching the end also has a compressed stream's checksum checked.
  if (static_cast<double>(done_) == count_ && !stream_->take(1).empty()) {
    fail(
        "{} goes on after the {} values that its header announces; save each array in a file of "
        "its own, or copy it again",
        what_, done_);
  }
  const Index unit = type_.kind == 'U' ? 4 : type_.kind == 'S' ? 1 : type_.bytes;
  if (unit > 1 && type_.big_endian != (std::endian::native == std::endian::big))
    reverse_each(bytes_, unit);
  return bytes_;
}

void PackedArray::read(std::span<double> values) {
  constexpr Index kChunkBytes = 1 << 18;
  while (!values.empty()) {
    heartbeat();
    const Index count = std::min(std::ssize(values), kChunkBytes / type_.bytes);
    converter(type_)(next(count).data(), values.first(count));
    values = values.subspan(count);
  }
}

std::vector<std::string> PackedArray::read_texts() {
  require_memory(count_ * (32 + static_cast<double>(type_.bytes)), what_, "use fewer rows");
  std::vector<std::string> texts;
  while (static_cast<double>(done_) < count_) {
    const std::span<char> bytes = next(1);
    std::string& text = texts.emplace_back();
    if (type_.kind == 'S') text.assign(bytes.data(), bytes.size());
    for (std::size_t at = 0; type_.kind == 'U' && at < bytes.size(); at += 4) {
      std::uint32_t letter = 0;
      std::memcpy(&letter, &bytes[at], sizeof letter);
      append_utf8(text, letter);
    }
    text.resize(std::strlen(text.c_str()));  // padded with zeros
  }
  return texts;
}

void require_whole(const std::string& what, const ListedArray& array, ElementType type,
                   double most_bytes) {
  if (array.count() * static_cast<double>(std::max<Index>(type.bytes, 1)) > most_bytes)
    reject_short(what, array.count());
}

}  // namespace qdgd
