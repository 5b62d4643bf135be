#include "input/text/text_file.hpp"

#include <deque>
#include <optional>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

constexpr Index kChunk = 1 << 20;

// Holds a file to the limits while it is read.
class TextLimits {
 public:
  TextLimits(const std::string& path, Index stored, Index most_bytes)
      : path_(path),
        allowed_(std::min<Index>(most_bytes, std::max<Index>(limits::kFreeExpansionBytes,
                                                             limits::kExpansionRatio * stored))) {
    if (stored > most_bytes) {
      fail("{} is past the size limit of {}; use a smaller file", path,
           bytes_text(static_cast<double>(most_bytes)));
    }
  }

  Index size() const { return size_; }

  void add(std::string_view chunk) {
    const auto is_end = [](char c) { return c == '\n' || c == '\r'; };
    const Index first_end = std::ranges::find_if(chunk, is_end) - chunk.begin();
    if (size_ == 0) has_lines_ = !looks_like_json(chunk, path_);
    if (has_lines_ && size_ + first_end - line_start_ > limits::kLineBytes) {
      fail("{}:{}: the line is past the limit of {}; put each row on a line of its own", path_,
           line_, bytes_text(limits::kLineBytes));
    }
    if (first_end < std::ssize(chunk))
      line_start_ = size_ + (chunk.rend() - std::find_if(chunk.rbegin(), chunk.rend(), is_end));
    line_ += std::count(chunk.begin(), chunk.end(), '\n');
    size_ += std::ssize(chunk);
    if (size_ > allowed_) {
      fail(
          "{} decompresses to more than the limit of {} for a file of its size; if it really is "
          "that large, decompress it first",
          path_, bytes_text(static_cast<double>(allowed_)));
    }
    if (size_ > kChunk && !room_) room_ = available_memory();
    if (room_ && static_cast<double>(size_) > *room_)
      fail("{} holds more text than the {} of memory available; use a smaller file", path_,
           bytes_text(*room_));
  }

 private:
  const std::string& path_;
  Index allowed_;
  std::optional<double> room_;  // slow to learn, so not for a small file
  bool has_lines_ = true;
  Index size_ = 0;
  Index line_ = 1;
  Index line_start_ = 0;
};

}  // namespace

std::string read_text(const std::string& path, const std::string& encoding,
                      std::int64_t most_bytes) {
  const std::unique_ptr<ByteStream> stream = open_bytes(path);
  const Index stored = stored_size(path);
  TextLimits limits(path, stored, most_bytes);
  const bool compressed = is_compressed(path);
  const Index step = compressed ? kChunk : std::min(kChunk, stored + 1);
  // A first pass checks the limits. It keeps the text of a small file, and of one that expands no
  // more than ordinary text does, to save decompressing it twice. Any other file is read again.
  const double most_kept =
      compressed ? std::min(20 * static_cast<double>(stored), available_memory() / 2) : 0;
  std::deque<std::string> kept;
  for (std::string chunk; !(chunk = stream->take(step)).empty();) {
    if (limits.size() == 0) require_plain_text(path, chunk);
    limits.add(chunk);
    kept.push_back(std::move(chunk));
    if (static_cast<double>(limits.size()) > most_kept + kChunk) kept.clear();
  }
  const std::unique_ptr<ByteStream> again = kept.empty() ? open_bytes(path) : nullptr;
  std::string bytes;
  bytes.reserve(limits.size());
  for (; !kept.empty(); kept.pop_front()) bytes += kept.front();
  for (std::string chunk; again && !(chunk = again->take(step)).empty();) bytes += chunk;
  return decode_text(std::move(bytes), path, encoding);
}

}  // namespace qdgd
