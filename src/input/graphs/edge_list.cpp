// from to [weight | {'weight': w, ...}], as NetworkX, SNAP, KONECT and spreadsheets write them; and
// adjacency lists, which have a node and then its neighbours.
#include <algorithm>
#include <memory>
#include <utility>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/graphs/edge_layout.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

// What follows the key in NetworkX's {'weight': 0.5, ...}.
std::optional<std::string_view> entry_in(std::string_view dict, std::string_view key) {
  for (std::size_t at = 1; (at = dict.find(key, at)) != std::string_view::npos; ++at) {
    const std::string_view rest = dict.substr(at + key.size());
    if ((dict[at - 1] == '\'' && rest.starts_with("':")) ||
        (dict[at - 1] == '"' && rest.starts_with("\":")))
      return trim(rest.substr(2));
  }
  return {};
}

double value_in(std::string_view field, std::string_view attribute) {
  if (field.starts_with('{')) {
    field = entry_in(field, attribute).value_or("");
    if (field.starts_with("np.")) field.remove_prefix(field.find('(') + 1);  // np.float64(0.5)
    field = field.substr(0, field.find_first_of(" ,)}"));
  }
  return parse_weight(field).value_or(NAN);
}

// Notes the attributes in a link's dict, if it has one.
void note_entries(std::string_view last_field, GraphListing& listing) {
  for (const LinkAttributeKey& key : kLinkAttributeKeys) {
    if (last_field.starts_with('{') && entry_in(last_field, key.name))
      listing.note_attribute(key.name);
  }
}

// What KONECT's "% bip unweighted" and "% links nodes nodes", or SNAP's "# Nodes: 5 Edges: 7", say.
struct Preamble {
  bool bipartite = false;
  bool symmetric = false;
  Index nodes = 0;
  Index links = 0;
};

Preamble read_preamble(std::string_view text) {
  Preamble preamble;
  bool konect = false;
  std::string_view line;
  for (Lines lines(trim(text)); lines.next(line) && trim(line).find_first_of("#%") == 0;) {
    const std::string small = lower(line);
    const std::vector<std::string_view> words = split(small, "#% \t,;\"");
    const auto count = [&](std::size_t k) {
      return k < words.size() ? std::clamp<Index>(integer_label(words[k]).value_or(0), 0, 1LL << 60)
                              : 0;
    };
    if (words.empty()) continue;
    if (trim(line).starts_with('%') && words.size() <= 2 && is_among(words[0], "sym asym bip")) {
      konect = true;
      preamble.bipartite = words[0] == "bip";
      preamble.symmetric = words[0] == "sym";
    } else if (std::exchange(konect, false)) {
      preamble.links = count(0);
      preamble.nodes = count(1) + (preamble.bipartite ? count(2) : 0);
    } else if (words[0] == "nodes:") {
      preamble.nodes = count(1);
      preamble.links = words.size() > 2 && words[2] == "edges:" ? count(3) : 0;
    }
  }
  return preamble;
}

// A link whose first node is named like #red reads as a comment. Warns of the first such line.
void warn_of_commented_links(const FieldRows& rows, const NamedNodes& nodes,
                             const std::string& path) {
  for (const Records::Comment& comment : rows.comments()) {
    // Read as cells, with a letter in place of the mark.
    const std::string text = "x" + std::string(comment.text.substr(1));
    Records row(text, rows.delimiter());
    if (!row.next() || row.cells().size() < 2) continue;
    const std::string first = comment.text[0] + std::string(row.cells()[0].substr(1));
    const auto is_node = [&](std::string_view name) {
      return nodes.find(name) || nodes.find(name, 1);
    };
    const std::string_view second = row.cells()[1];
    const std::string_view unmarked = std::string_view(first).substr(1);
    // If the mark is followed by a known node, the user commented out a link on purpose.
    const bool named = !unmarked.empty() && unmarked.front() != ' ' && !is_node(unmarked) &&
                       !is_integer(second) && row.cells().size() <= 3 &&
                       (is_node(second) || (second.size() > 1 && second[0] == first[0]));
    if (!is_node(first) && !named) continue;
    return warn(
        "{}:{}: this line, and any like it, is passed over as a comment though it reads as a link "
        "from {}; if it is one, put that name in quotes",
        path, comment.line, excerpt(first));
  }
}

// Users and items are usually numbered apart, each from 1.
void warn_of_two_sides(const FieldRows& rows, const EdgeLayout& layout, const std::string& path) {
  if (layout.first_link == 0 || layout.has_header || !layout.integers) return;
  const Fields names = rows[layout.first_link - 1];
  const auto kind = [&](std::size_t j) { return lower(names[j].substr(0, 4)); };
  if (names.size() < 2 || !is_among(kind(0), "user cust auth acto") ||
      !is_among(kind(1), "item movi prod arti book pape song"))
    return;
  warn(
      "{}:{}: a number in the columns {} and {} is read as the same node; if the two "
      "are numbered apart, set network.format = \"bipartite\"",
      path, rows.line(layout.first_link - 1), excerpt(names[0]), excerpt(names[1]));
}

// Makes the node labelled k agent k - 1, so that nodes with no link keep their places.
void number_as_labelled(GraphListing& listing, Index agents) {
  for (GraphListing::Entry& entry : listing.entries) {
    for (AgentId* end : {&entry.from, &entry.to})
      *end = static_cast<AgentId>(integer_label(listing.labels[*end]).value_or(1) - 1);
  }
  listing.labels.clear();
  listing.agents = agents;
}

}  // namespace

GraphListing parse_edge_list(std::string_view text, const std::string& path,
                             const std::string& stated, const std::string& attribute) {
  auto scanned = std::make_unique<const FieldRows>(text, path);
  const FieldRows& rows = *scanned;
  const EdgeLayout layout = detect_edge_layout(rows, path);
  if (layout.first_link == rows.size())
    fail("{} lists no links; write one a line, as in \"3 7\"", path);
  const Preamble preamble = read_preamble(text);
  const bool bipartite = stated == "bipartite" || preamble.bipartite;
  if (stated == "auto" && !bipartite) {
    require_edge_list(rows, layout, path);
    warn_of_two_sides(rows, layout, path);
  }

  GraphListing listing{.passed_over = layout.passed_over, .format = bipartite ? "bipartite" : ""};
  listing.entries.reserve(rows.size());
  NamedNodes nodes(path);
  Index widest = 0;
  for (const std::string& name : layout.names) listing.note_attribute(name);
  listing.weights_are_attribute = attribute == "weight" && layout.weight < layout.names.size() &&
                                  is_link_attribute(layout.names[layout.weight]);
  const auto named = std::ranges::find(layout.names, attribute);
  const auto value_of = [&](Fields fields) -> double {
    if (attribute != "weight" && named == layout.names.end())
      return fields.back().starts_with('{') ? value_in(fields.back(), attribute) : NAN;
    const std::size_t taken = attribute == "weight" ? layout.weight : named - layout.names.begin();
    return taken < fields.size() ? value_in(fields[taken], attribute) : NAN;
  };
  for (Index row = layout.first_link; row < rows.size(); ++row) {
    if (repeats_header(rows, layout, row)) continue;
    const Fields fields = rows[row];
    const Index line = rows.line(row);
    const auto node = [&](std::size_t column, int side) {
      if (column >= fields.size() || fields[column].empty() || fields[column].starts_with('{')) {
        fail(
            "{}:{}: the line lacks a node in column {}; a link is two, as in \"3 7\". If the file "
            "is no edge list, name its format in network.format",
            path, line, column + 1);
      }
      return nodes.add(fields[column], line, side);
    };
    listing.entries.push_back(
        {node(layout.from, 0), node(layout.to, bipartite ? 1 : 0), value_of(fields), line});
    note_entries(fields.back(), listing);
    widest = std::max(widest, std::ssize(fields) - (layout.weight < fields.size() ? 3 : 2));
  }
  if (bipartite || preamble.symmetric) listing.two_way.assign(listing.entries.size(), true);
  warn_of_commented_links(rows, nodes, path);
  note_count(listing.passed_over, rows.comment_count(), "comment");
  scanned.reset();  // numbering needs its memory
  nodes.number(listing, true);
  // A matrix's nodes are 1 to n, though some have no link.
  if (layout.matrix_size > 0 && !bipartite) number_as_labelled(listing, layout.matrix_size);
  if (listing.agents < preamble.nodes || std::ssize(listing.entries) < preamble.links) {
    warn(
        "{} lists {} links among {} nodes, but its first lines announce {}; it may be "
        "cut short, or leave out nodes that have no link",
        path, listing.entries.size(), listing.agents,
        listing.agents < preamble.nodes ? fmt::format("{} nodes", preamble.nodes)
                                        : fmt::format("{} links", preamble.links));
  }
  // These are not passed over without a word of their own.
  widest -= std::ranges::count_if(layout.names, is_link_attribute) -
            (listing.weights_are_attribute ? 1 : 0);
  note_count(listing.passed_over, std::max<Index>(widest, 0), "further column");
  return listing;
}

GraphListing parse_adjacency_list(std::string_view text, const std::string& path) {
  const FieldRows rows(text, path);
  GraphListing listing;
  NamedNodes nodes(path);
  for (Index row = 0; row < rows.size(); ++row) {
    const Index line = rows.line(row);
    std::string_view head = rows[row][0];
    if (head.ends_with(':')) head.remove_suffix(1);
    const AgentId from = nodes.add(head, line);
    for (const std::string_view field : rows[row].subspan(1)) {
      if (head.empty() || field.empty() || field.find_first_of("{[") == 0) {
        fail(
            "{}:{}: the line is not a node and then its neighbours; mend it, or leave out "
            "network.format",
            path, line);
      }
      listing.entries.push_back({from, nodes.add(field, line), NAN, line});
    }
  }
  warn_of_commented_links(rows, nodes, path);
  nodes.number(listing, true);
  note_count(listing.passed_over, rows.comment_count(), "comment");
  return listing;
}

}  // namespace qdgd
