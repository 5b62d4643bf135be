#include "input/text/text_file.hpp"

#include <unistd.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/iostreams/device/file.hpp>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filter/gzip.hpp>
#include <boost/iostreams/filter/lzma.hpp>
#include <boost/iostreams/filtering_streambuf.hpp>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

using namespace std::string_view_literals;
constexpr Index kChunk = 1 << 16;

enum class Packing { none, gzip, bzip2, xz };

Packing packing_of(const std::string& path) {
  std::string head(10, '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
  if (head.starts_with("\x1f\x8b")) return Packing::gzip;
  if (head.starts_with("BZh") && (head.ends_with("1AY&SY") || head[4] == '\x17'))
    return Packing::bzip2;
  if (head.starts_with("\xfd\x37zXZ\0"sv)) return Packing::xz;
  if (head.starts_with("PK\3\4") || head.starts_with("\xd0\xcf\x11\xe0")) {
    fail("{} is a zip archive or a spreadsheet's own format; unpack it, or save the sheet as CSV",
         path);
  }
  if (head.starts_with("MATLAB 5") || head.starts_with("\x93NUMPY"))
    fail(
        "{} is in MATLAB's older format or in NumPy's; save it as CSV, or as HDF5 (save -v7.3, or "
        "h5py)",
        path);
  return Packing::none;
}

template <class Visit>
void for_each_chunk(const std::string& path, Packing packing, Visit visit) {
  namespace io = boost::iostreams;
  io::filtering_istreambuf in;
  if (packing == Packing::gzip)
    in.push(io::gzip_decompressor(io::gzip::default_window_bits, kChunk), kChunk);
  if (packing == Packing::bzip2) in.push(io::bzip2_decompressor(false, kChunk), kChunk);
  if (packing == Packing::xz) in.push(io::lzma_decompressor(kChunk), kChunk);
  in.push(io::file_source(path, std::ios::binary), kChunk);
  std::string chunk(kChunk, '\0');
  try {
    while (const std::streamsize size = in.sgetn(chunk.data(), kChunk))
      visit(std::string_view(chunk.data(), size));
  } catch (const std::ios_base::failure&) {
    fail("{} is damaged or cut short, and cannot be read to its end; copy or download it again",
         path);
  }
}

// Streams the file once to hold it to the limits before any of it is kept. Returns the text's size.
Index measure(const std::string& path, Packing packing, Index most_bytes) {
  const auto stored = static_cast<Index>(std::filesystem::file_size(path));
  if (stored > most_bytes) {
    fail("{} is past the size limit of {}; use a smaller file", path,
         bytes_text(static_cast<double>(most_bytes)));
  }
  if (packing == Packing::none && stored <= limits::kLineBytes) return stored;
  const Index allowed = std::min<Index>(
      most_bytes, std::max<Index>(limits::kFreeExpansionBytes, limits::kExpansionRatio * stored));
  const auto room = static_cast<Index>(std::min(available_memory(), 1e18));
  Index size = 0;
  Index line = 1;
  Index line_start = 0;
  for_each_chunk(path, packing, [&](std::string_view chunk) {
    const auto is_end = [](char c) { return c == '\n' || c == '\r'; };
    const Index first_end = std::find_if(chunk.begin(), chunk.end(), is_end) - chunk.begin();
    if (size + first_end - line_start > limits::kLineBytes) {
      fail("{}:{}: the line is past the limit of {}; put each row on a line of its own", path, line,
           bytes_text(limits::kLineBytes));
    }
    if (first_end < std::ssize(chunk))
      line_start = size + (chunk.rend() - std::find_if(chunk.rbegin(), chunk.rend(), is_end));
    line += std::count(chunk.begin(), chunk.end(), '\n');
    size += std::ssize(chunk);
    if (size > allowed) {
      fail(
          "{} decompresses to more than the limit of {} for a file of its size; if it really is "
          "that large, decompress it first",
          path, bytes_text(static_cast<double>(allowed)));
    }
    if (size > room)
      fail("{} holds more text than the {} of memory available; use a smaller file", path,
           bytes_text(static_cast<double>(room)));
  });
  return size;
}

}  // namespace

void require_readable(const std::string& path) {
  if (access(path.c_str(), R_OK) != 0) {
    fail("cannot open {}: {}; check the path, which is relative to the file that names it", path,
         std::strerror(errno));
  }
  if (!std::filesystem::is_regular_file(path))
    fail("{} is a folder, a pipe or a device; name an ordinary file", path);
}

std::string read_text(const std::string& path, const std::string& encoding,
                      std::int64_t most_bytes) {
  require_readable(path);
  const Packing packing = packing_of(path);
  const Index size = measure(path, packing, most_bytes);
  require_memory(static_cast<double>(size), "reading " + path, "use a smaller file");
  std::string bytes;
  bytes.reserve(size);
  for_each_chunk(path, packing, [&](std::string_view chunk) { bytes += chunk; });
  return decode_text(std::move(bytes), path, encoding);
}

std::string fingerprint(const std::string& path) {
  require_readable(path);
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc;  // CRC-64/XZ
  std::size_t size = 0;
  for_each_chunk(path, Packing::none, [&](std::string_view chunk) {
    crc.process_bytes(chunk.data(), chunk.size());
    size += chunk.size();
  });
  return fmt::format("{}:{:016x}", size, crc.checksum());
}

}  // namespace qdgd
