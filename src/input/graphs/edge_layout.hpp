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
  std::size_t weight = 2;          // past the end of every row if the header names none
  std::vector<std::string> names;  // of the columns, in lower case, if there is a header
  bool integers = true;            // whether every node is an integer
  // The number of nodes, if the first line gives a matrix's size and the links name fewer; else 0.
  Index matrix_size = 0;
  std::vector<std::string> passed_over;
};

EdgeLayout detect_edge_layout(const FieldRows& rows, const std::string& path);
bool repeats_header(const FieldRows& rows, const EdgeLayout& layout, Index row);

// Refuses a matrix or an adjacency list, and warns if other columns could be the nodes.
void require_edge_list(const FieldRows& rows, const EdgeLayout& layout, const std::string& path);

}  // namespace qdgd
