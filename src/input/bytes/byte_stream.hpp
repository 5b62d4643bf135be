#pragma once

#include <memory>
#include <span>
#include <string>

#include "qdgd/rows.hpp"

namespace qdgd {

// Bytes that are read once, in order. Damage is an InputError that names the file.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  // Fills `room`, unless the bytes end first. Returns how many there were.
  virtual Index read(std::span<char> room) = 0;
  // The next bytes, at most `count`.
  std::string take(Index count);
};

constexpr double kMostDeflated = 1032;  // bytes that one byte of gzip or zip can stand for

// Refuses a path that is not a readable ordinary file.
void require_readable(const std::string& path);
[[noreturn]] void reject_damaged(const std::string& path);

// The absolute path, with symbolic links resolved; empty if there is no such file.
std::string canonical_path(const std::string& path);
Index stored_size(const std::string& path);

// Whether its first bytes are those of gzip, bzip2 or xz.
bool is_compressed(const std::string& path);
// An upper bound on a file's size once decompressed. It is infinite for bzip2 and xz.
double most_content_bytes(const std::string& path);
// A file's content, decompressed if need be.
std::unique_ptr<ByteStream> open_bytes(const std::string& path);

// CRC-64/XZ of these bytes, after those whose checksum is `before`.
std::uint64_t checksum(std::string_view bytes, std::uint64_t before = 0);
// The size and CRC-64 of a file's bytes, as they are stored.
std::string fingerprint(const std::string& path);

}  // namespace qdgd
