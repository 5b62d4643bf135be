#include "input/bytes/byte_stream.hpp"

#include <bzlib.h>
#include <lzma.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <new>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "input/bytes/embedded.hpp"

namespace qdgd {
namespace {

using namespace std::string_view_literals;
constexpr Index kChunk = 1 << 18;

class StoredBytes final : public ByteStream {
 public:
  explicit StoredBytes(const std::string& path) : path_(path) {
    require_readable(path);
    if (is_embedded(path)) {
      unread_ = EmbeddedFiles::bytes_of(path);
    } else {
      file_.open(path, std::ios::binary);
    }
  }

  Index read(std::span<char> room) override {
    heartbeat();
    if (is_embedded(path_)) {
      const std::size_t count = unread_.copy(room.data(), room.size());
      unread_.remove_prefix(count);
      return static_cast<Index>(count);
    }
    file_.read(room.data(), std::ssize(room));
    if (file_.bad() || !file_.is_open()) reject_damaged(path_);
    return file_.gcount();
  }

 private:
  std::string path_;
  std::ifstream file_;
  std::string_view unread_;  // the rest of an embedded file, for which `file_` stays closed
};

enum class Step { more, ended, damaged };

// One interface to the three libraries, whose states have the same fields. Each decodes one stream.
struct Gzip {
  z_stream state{};
  bool start() { return inflateInit2(&state, MAX_WBITS + 16) == Z_OK; }
  void stop() { inflateEnd(&state); }
  Step step() {
    const int status = inflate(&state, Z_NO_FLUSH);
    return status == Z_OK ? Step::more : status == Z_STREAM_END ? Step::ended : Step::damaged;
  }
};

struct Bzip2 {
  bz_stream state{};
  bool start() { return BZ2_bzDecompressInit(&state, 0, 0) == BZ_OK; }
  void stop() { BZ2_bzDecompressEnd(&state); }
  Step step() {
    const int status = BZ2_bzDecompress(&state);
    return status == BZ_OK ? Step::more : status == BZ_STREAM_END ? Step::ended : Step::damaged;
  }
};

struct Xz {
  lzma_stream state{};
  // No limit on the dictionary: only the part of it that is filled takes memory.
  bool start() { return lzma_stream_decoder(&state, UINT64_MAX, 0) == LZMA_OK; }
  void stop() { lzma_end(&state); }
  Step step() {
    const lzma_ret status = lzma_code(&state, LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    return status == LZMA_OK ? Step::more : status == LZMA_STREAM_END ? Step::ended : Step::damaged;
  }
};

// Any number of streams, with zero bytes between and after them, as tape and block devices pad.
template <class Decoder>
class Decompressed final : public ByteStream {
 public:
  explicit Decompressed(const std::string& path) : path_(path), stored_(path) {}
  ~Decompressed() override {
    if (in_stream_) decoder_.stop();
  }
  Decompressed(Decompressed&&) = delete;

  Index read(std::span<char> room) override {
    Index filled = 0;
    while (filled < std::ssize(room) && (in_stream_ || start_stream())) {
      heartbeat();
      if (unread_.empty()) refill();
      filled += decode(room.subspan(filled, std::min(kChunk, std::ssize(room) - filled)));
    }
    return filled;
  }

 private:
  bool refill() {
    unread_ = std::span(buffer_).first(stored_.read(buffer_));
    return !unread_.empty();
  }

  // Skips any padding and starts the decoder. False at the end of the file.
  bool start_stream() {
    while (unread_.empty() || unread_.front() == '\0') {
      if (!unread_.empty()) unread_ = unread_.subspan(1);
      if (unread_.empty() && !refill()) return false;
    }
    decoder_ = {};
    if (!decoder_.start()) throw std::bad_alloc();
    in_stream_ = true;
    return true;
  }

  Index decode(std::span<char> room) {
    auto& state = decoder_.state;
    state.next_in = reinterpret_cast<decltype(state.next_out)>(unread_.data());
    state.avail_in = unread_.size();
    state.next_out = reinterpret_cast<decltype(state.next_out)>(room.data());
    state.avail_out = room.size();
    const Step step = decoder_.step();
    const bool stuck = state.avail_in == unread_.size() && state.avail_out == room.size();
    if (step == Step::damaged || (step == Step::more && stuck)) reject_damaged(path_);
    unread_ = unread_.last(state.avail_in);
    const auto decoded = static_cast<Index>(room.size() - state.avail_out);
    in_stream_ = step == Step::more;
    if (!in_stream_) decoder_.stop();
    return decoded;
  }

  std::string path_;
  StoredBytes stored_;
  std::string buffer_ = std::string(kChunk, '\0');
  std::span<char> unread_;
  Decoder decoder_;
  bool in_stream_ = false;
};

enum class Packing { none, gzip, bzip2, xz };

Packing packing_of(const std::string& path) {
  const std::string head = StoredBytes(path).take(10);
  if (head.starts_with("\x1f\x8b")) return Packing::gzip;
  if (head.starts_with("BZh") && (head.ends_with("1AY&SY") || head.find('\x17') == 4))
    return Packing::bzip2;
  return head.starts_with("\xfd\x37zXZ\0"sv) ? Packing::xz : Packing::none;
}

}  // namespace

std::string ByteStream::take(Index count) {
  std::string bytes(count, '\0');
  bytes.resize(read(bytes));
  return bytes;
}

void require_readable(const std::string& path) {
  if (is_embedded(path)) return static_cast<void>(EmbeddedFiles::bytes_of(path));
  if (access(path.c_str(), R_OK) != 0) {
    fail("cannot open {}: {}; check the path, which is relative to the file that names it", path,
         std::strerror(errno));
  }
  if (!std::filesystem::is_regular_file(path))
    fail("{} is a folder, a pipe or a device; name an ordinary file", path);
}

void reject_damaged(const std::string& path) {
  fail("{} is damaged or cut short, and cannot be read to its end; copy or download it again",
       path);
}

std::string canonical_path(const std::string& path) {
  std::error_code absent;
  return is_embedded(path) ? path : std::filesystem::canonical(path, absent).string();
}

Index stored_size(const std::string& path) {
  return static_cast<Index>(is_embedded(path) ? EmbeddedFiles::bytes_of(path).size()
                                              : std::filesystem::file_size(path));
}

bool is_compressed(const std::string& path) { return packing_of(path) != Packing::none; }

double most_content_bytes(const std::string& path) {
  const Packing packing = packing_of(path);
  return static_cast<double>(stored_size(path)) * (packing == Packing::none   ? 1
                                                   : packing == Packing::gzip ? kMostDeflated
                                                                              : INFINITY);
}

std::unique_ptr<ByteStream> open_bytes(const std::string& path) {
  switch (packing_of(path)) {
    case Packing::gzip:
      return std::make_unique<Decompressed<Gzip>>(path);
    case Packing::bzip2:
      return std::make_unique<Decompressed<Bzip2>>(path);
    case Packing::xz:
      return std::make_unique<Decompressed<Xz>>(path);
    default:
      return std::make_unique<StoredBytes>(path);
  }
}

std::uint64_t checksum(std::string_view bytes, std::uint64_t before) {
  return lzma_crc64(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size(), before);
}

std::string fingerprint(const std::string& path) {
  StoredBytes file(path);
  std::string chunk(std::min(kChunk, stored_size(path) + 1), '\0');
  std::uint64_t crc = 0;
  Index size = 0;
  while (const Index count = file.read(chunk)) {
    crc = checksum(std::string_view(chunk).substr(0, count), crc);
    size += count;
  }
  return fmt::format("{}:{:016x}", size, crc);
}

}  // namespace qdgd
