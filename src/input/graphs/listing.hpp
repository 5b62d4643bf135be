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
#include "network/network.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

constexpr std::string_view kSecondSide = " of the second side";  // ends a label of that side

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
  std::vector<std::string> passed_over;
  std::vector<bool> two_way;   // whether the file calls an entry undirected; empty for none
  bool says_directed = false;  // the file calls some link directed
  std::string path;
  std::string format;  // the value of `network.format` that reads it

  std::vector<std::string> stated_labels;             // by agent, for `take_labels`
  std::array<bool, kLinkAttributes> has_attribute{};  // on some link
  bool weights_are_attribute = false;                 // they are a lone column with such a name

  // For a format that says of each link whether it is directed.
  void add(const Entry& entry, bool directed);
  // For each name that a format gives to what links have.
  void note_attribute(std::string_view name);
  std::string label(Index agent) const;  // for a message
};

// Numbers the nodes of a file that names them: integers in ascending order, and names in order of
// appearance. The second side of a bipartite graph follows the first.
class NamedNodes {
 public:
  explicit NamedNodes(std::string path) : path_(std::move(path)) {}

  // The node's id, valid until `number` is called. `line` is 0 when several files are joined.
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

// GML and Pajek give a node a number and a label, which is its name to NetworkX. If each agent has
// a label of its own, they are named and numbered by those, and the answer is true.
bool take_labels(GraphListing& listing);

// Also 3.0 and 3e+00, as NumPy writes a table of floats.
std::optional<std::int64_t> integer_label(std::string_view text);
bool is_integer(std::string_view text);  // of any length
// A whole number from `least` to `most`, or a refusal that calls it `what`.
Index whole_number(std::string_view text, Index least, Index most, const char* what,
                   const std::string& path, Index line);

// A number with either decimal mark.
std::optional<double> parse_weight(std::string_view text);

// `stated` is the value of `network.format`; for "auto", the file's marks and its name's ending
// decide. A format that is known but not read is refused by name. With an `attribute`, in lower
// case, the entries have that in place of their weights, if `has_attribute` says that it is there.
GraphListing parse_graph(std::string_view text, const std::string& path, const std::string& stated,
                         const std::string& attribute = "weight");

// One reader a format. Under "auto", an edge list is refused if it looks like something else.
GraphListing parse_edge_list(std::string_view text, const std::string& path,
                             const std::string& stated, const std::string& attribute);
GraphListing parse_adjacency_list(std::string_view text, const std::string& path);
GraphListing parse_matrix(std::string_view text, const std::string& path);
GraphListing parse_matrix_market(std::string_view text, const std::string& path);
GraphListing parse_graphml(std::string_view text, const std::string& path,
                           const std::string& attribute);
GraphListing parse_gml(std::string_view text, const std::string& path,
                       const std::string& attribute);
GraphListing parse_pajek(std::string_view text, const std::string& path);
GraphListing parse_dimacs(std::string_view text, const std::string& path);
GraphListing parse_metis(std::string_view text, const std::string& path);

// Gives `network`, whose graph is the listing's, the file's weights, and checks their sums. A
// directed one has each agent's successors as its neighbours. `nodes` has the agents' labels.
void take_weights(const GraphListing& listing, const GraphListing& nodes, Network& network);

// For a file whose weights are not used.
void warn_of_zero_weights(const GraphListing& listing);

}  // namespace qdgd
