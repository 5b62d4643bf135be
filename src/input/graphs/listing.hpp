#pragma once

#include <array>
#include <cmath>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "base/heartbeat.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

constexpr std::string_view kSecondSide = " of the second side";  // ends such a node's label

// A graph as its file lists it, with the agents already numbered.
struct GraphListing {
  struct Entry {
    AgentId from = 0;
    AgentId to = 0;
    double weight = NAN;  // NaN where the file gives none
    Index line = 0;
  };
  Index agents = 0;
  std::vector<Entry> entries;
  std::vector<std::string> labels;     // the file's name for each agent; empty for 1, 2, ...
  bool lists_both_directions = false;  // a weight says nothing of the way back
  bool bipartite = false;              // its two sides are numbered apart
  std::vector<std::string> passed_over;
  std::vector<bool> two_way;   // for the first entries: whether the file calls it undirected
  bool says_directed = false;  // of any link
  std::string path;
  std::string format;

  // For a format that says of each link whether it is directed.
  void add(const Entry& entry, bool directed);
  std::string label(Index agent) const;  // for a message
};

// Numbers the nodes of a file that names them: integers in ascending order, and names in order of
// appearance. The second side of a bipartite graph follows the first.
class NamedNodes {
 public:
  explicit NamedNodes(std::string path) : path_(std::move(path)) {}

  // A number that holds until `number` is called. The line is 0 for a node of several files.
  AgentId add(std::string_view name, Index line, int side = 0);
  std::optional<AgentId> find(std::string_view name, int side = 0) const;
  // For formats that declare their nodes.
  void declare(std::string_view name, Index line);
  AgentId declared(std::string_view name, Index line) const;
  Index size() const { return std::ssize(nodes_); }

  // Renumbers the listing's entries, and gives it its agents. With `merge`, 7 and 7.0 are one.
  void number(GraphListing& listing, bool merge) const;

 private:
  struct Node {
    std::string name;
    Index line = 0;
    int side = 0;
  };
  std::string both(const Node& node, const Node& other) const;  // to start a warning
  void warn_of_spellings() const;

  std::string path_;
  std::deque<Node> nodes_;
  // For each side, the nodes by name. Small numbers, which most files use, need no hashing.
  std::array<std::vector<std::optional<AgentId>>, 2> numbered_;
  std::array<std::unordered_map<std::string_view, AgentId>, 2> ids_;
  Pulse pulse_;
};

// Also 3.0 and 3e+00, as NumPy writes a table of floats.
std::optional<std::int64_t> integer_label(std::string_view text);
bool is_integer(std::string_view text);  // of any length
// A whole number from `least` to `most`, or a refusal that calls it `what`.
Index whole_number(std::string_view text, Index least, Index most, const char* what,
                   const std::string& path, Index line);

// One reader a format.
enum class EdgeList { assumed, stated, bipartite };
GraphListing parse_edge_list(std::string_view text, const std::string& path, EdgeList kind);
GraphListing parse_adjacency_list(std::string_view text, const std::string& path);
GraphListing parse_matrix(std::string_view text, const std::string& path);
GraphListing parse_matrix_market(std::string_view text, const std::string& path);
GraphListing parse_graphml(std::string_view text, const std::string& path);
GraphListing parse_gml(std::string_view text, const std::string& path);
GraphListing parse_pajek(std::string_view text, const std::string& path);
GraphListing parse_dimacs(std::string_view text, const std::string& path);
GraphListing parse_metis(std::string_view text, const std::string& path);

}  // namespace qdgd
