#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace qdgd {

template <class Items, class Item>
bool contains(const Items& items, const Item& item) {
  return std::find(items.begin(), items.end(), item) != items.end();
}

// For ASCII and the two-byte letters of UTF-8, so no position in the text moves.
std::string lower(std::string_view text);
void append_utf8(std::string& text, std::uint32_t letter);
std::string_view trim(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator);
// The words between any of the separators.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
bool is_among(std::string_view word, std::string_view words);  // which are separated by spaces

// The candidate that `word` most likely misspells, or "" if none is near.
std::string nearest(std::string_view word, const std::vector<std::string>& candidates);

// A user's text, quoted, shortened and without control characters, for a message.
std::string excerpt(std::string_view text);
// A double-quoted string that is valid in both TOML and JSON.
std::string string_literal(std::string_view text);

std::string files_text(const std::vector<std::string>& paths);  // a.csv and 2 more files
std::string bytes_text(double bytes);                           // 1.5 MiB
std::string seconds_text(double seconds);                       // 12.3 ms, 4 min 10 s

}  // namespace qdgd
