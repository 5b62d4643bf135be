#pragma once

#include <string>
#include <vector>

namespace qdgd {

using TextRow = std::vector<std::string>;

// Columns padded to line up; the first `left` of them to the left, and the others to the right.
std::string aligned(const std::vector<TextRow>& rows, std::size_t left,
                    const std::string& indent = "");

}  // namespace qdgd
