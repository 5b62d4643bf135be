#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/text/cells.hpp"

namespace qdgd {

// How an edge list is written, as one pass over it shows.
struct EdgeLayout {
  enum class Labels { integers, long_integers, names };

  char delimiter = ' ';
  Index first_link_line = 0;  // rows above it are titles or a header
  Index rows = 0;
  bool has_header = false;
  std::size_t from = 0;
  std::size_t to = 1;
  std::size_t weight = 2;  // past the end of every row if the header names none
  Labels labels = Labels::integers;
};

// Refuses a file that is not an edge list. `delimiter` is 0 unless the file declares one.
EdgeLayout detect_edge_layout(std::string_view text, char delimiter, const std::string& path);

// A row's cells up to any comment. A node such as (0, 1) is one, and so are NetworkX's attributes.
std::vector<std::string> fields_of(const Records& row);
// Also 3.0 and 3e+00, as NumPy writes a table of floats.
std::optional<std::int64_t> integer_label(std::string_view text);

}  // namespace qdgd
