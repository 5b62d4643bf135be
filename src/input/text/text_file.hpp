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

// In lower case, without the dot or any ending of compression: "mtx" for W.MTX.gz.
std::string name_ending(const std::string& path);

// Refuses, by name, a file whose first bytes show that it is not the text that it was meant to be.
void require_plain_text(const std::string& path, std::string_view head);

bool looks_like_json(std::string_view text, const std::string& path);
// The text from its first line that is not blank, and does not start with one of `comment_marks`.
std::string_view after_comments(std::string_view text, std::string_view comment_marks);

// Advice to run `code`, in which IN stands for the file's name, and OUT for that and `ending`.
std::string python_advice(std::string code, const std::string& path, const std::string& ending);

}  // namespace qdgd
