#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/limits.hpp"
#include "input/bytes/byte_stream.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// A file's text as UTF-8 with "\n" line ends, however it was compressed, encoded or ended.
std::string read_text(const std::string& path, const std::string& encoding = "",
                      std::int64_t most_bytes = limits::kTextBytes);
// Converts a file's bytes to UTF-8 with "\n" line ends. An empty `encoding` is detected.
std::string decode_text(std::string bytes, const std::string& path,
                        const std::string& encoding = "");

// Hands out the lines of a text, without their ends.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next(std::string_view& line) {
    if (rest_.empty()) return false;
    line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
    ++number_;
    return true;
  }
  Index number() const { return number_; }  // of the last line, from 1

 private:
  std::string_view rest_;
  Index number_ = 0;
};

}  // namespace qdgd
