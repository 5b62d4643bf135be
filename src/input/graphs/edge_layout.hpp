#pragma once

#include <string>
#include <vector>

#include "input/graphs/field_rows.hpp"

namespace qdgd {

// Which rows and columns of an edge list hold its links.
struct EdgeLayout {
  Index first_link = 0;  // rows above it are titles, counts or a header
  bool has_header = false;
  std::size_t from = 0;
  std::size_t to = 1;
  std::size_t weight = 2;  // past the end of every row if the header names none
  bool integers = true;    // whether every node is one
  Index matrix_size =
      0;  // if the first line gives one, and it is more than the nodes that are listed
  std::vector<std::string> passed_over;
};

EdgeLayout detect_edge_layout(const FieldRows& rows, const std::string& path);
bool repeats_header(const FieldRows& rows, const EdgeLayout& layout, Index row);

// Refuses a matrix or an adjacency list, and warns if other columns could be the nodes.
void require_edge_list(const FieldRows& rows, const EdgeLayout& layout, const std::string& path);

}  // namespace qdgd
