#pragma once

#include <string>
#include <vector>

namespace qdgd {

using TextRow = std::vector<std::string>;

// Columns padded to line up; the first `left` of them to the left, and the others to the right.
std::string aligned(const std::vector<TextRow>& rows, std::size_t left,
                    const std::string& indent = "");

std::size_t widest_line(const std::string& text);  // in characters
// Broken at spaces, and inside a word that no line could hold. Later lines get the `indent`.
std::string wrapped(const std::string& text, std::size_t width, const std::string& indent);

}  // namespace qdgd
