// Other things that are written as rows of numbers or names, and would pass for an edge list.
#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/graphs/edge_layout.hpp"
#include "input/graphs/listing.hpp"

namespace qdgd {
namespace {

using Names = std::unordered_set<std::string_view>;

constexpr const char* kIfLinks =
    "If each line is one link, with further columns, set network.format = \"edges\"";

// Without NetworkX's attributes.
Fields plain(Fields fields) {
  return fields.first(fields.size() - (fields.back().starts_with('{') ? 1 : 0));
}

// The last rows are a square of numbers, perhaps under a row of names and beside a column of them.
void require_not_a_matrix(const FieldRows& rows, const std::string& path) {
  const Fields last = rows[rows.size() - 1];
  const Index named = looks_numeric(last[0]) ? 0 : 1;
  const Index n = std::ssize(last) - named;
  const Index first = rows.size() - n;
  if (n < 2 || first < 0 || first > 1) return;
  const auto entry = [&](Index i, Index j) {
    return parse_weight(rows[first + i][named + j]).value_or(NAN);
  };
  bool small = true;
  bool symmetric = true;
  bool whole = true;
  for (Index i = 0; i < n; ++i) {
    if (std::ssize(rows[first + i]) != named + n) return;
    for (Index j = 0; j < n; ++j) {
      if (std::isnan(entry(i, j))) return;
      if (j < 2) small = small && std::abs(entry(i, j)) <= 1;
      if (j < 2) whole = whole && entry(i, j) == std::floor(entry(i, j));
      if (j < i) symmetric = symmetric && entry(i, j) == entry(j, i);
    }
  }
  // So small a square may well be a few links: it takes more evidence to refuse it.
  if (n == 2 ? whole || named + first > 0 : !small && !symmetric && n <= 4) return;
  fail("{0} looks like a {1} by {1} matrix; if it is one, set network.format = \"matrix\". {2}",
       path, n, kIfLinks);
}

// Each row starts with a node of its own, and every field after it is one of those nodes.
bool could_be_adjacency_list(const FieldRows& rows, Index first) {
  Names heads;
  for (Index row = first; row < rows.size(); ++row) {
    if (!heads.insert(rows[row][0]).second) return false;
  }
  for (Index row = first; row < rows.size(); ++row) {
    for (const std::string_view field : rows[row].subspan(1)) {
      if (!heads.contains(field)) return false;
    }
  }
  return true;
}

// True of an adjacency list, and unlikely to hold by chance of links with whole weights.
bool lists_each_link_both_ways(const FieldRows& rows, Index first) {
  std::set<std::pair<std::string_view, std::string_view>> links;
  for (Index row = first; row < rows.size(); ++row) {
    for (const std::string_view field : rows[row].subspan(1)) links.emplace(rows[row][0], field);
  }
  return std::ranges::all_of(links, [&](const auto& link) {
    return link.first != link.second && links.contains({link.second, link.first});
  });
}

// Warns if columns 2 and 3 look like the links, as in "time node node" or "row node node".
void warn_of_later_nodes(const FieldRows& rows, Index first, const std::string& path) {
  constexpr Index kEnough = 2000;
  std::array<Names, 3> columns;
  const Index count = std::min(rows.size() - first, kEnough);
  for (Index row = first; row < first + count; ++row) {
    if (rows[row].size() < 3) return;
    for (std::size_t j = 0; j < 3; ++j) columns[j].insert(rows[row][j]);
  }
  const auto shared = [&](const Names& names) {
    return std::ranges::count_if(names,
                                 [&](std::string_view name) { return columns[1].contains(name); });
  };
  const Index third = std::ssize(columns[2]);
  if (third < 4 || 2 * shared(columns[2]) < third || 3 * third < 2 * std::ssize(columns[1]) ||
      (std::ssize(columns[0]) < count && shared(columns[0]) > 0))
    return;
  warn(
      "{}: columns 1 and 2 are read as the links, but column 3 holds nodes too; put a header above "
      "that calls the nodes' columns source and target, or set network.format = \"adjacency\" if "
      "it is an adjacency list",
      path);
}

// A word after two names is the rest of a name with a space in it, or the node after a relation as
// in "a binds b". Between other separators it may also be an attribute, unless it is a node too.
void require_no_third_node(const FieldRows& rows, const EdgeLayout& layout,
                           const std::string& path) {
  constexpr std::size_t kMostKept = 1000;
  Names nodes;
  std::unordered_map<std::string_view, Index> words;
  const auto reject = [&](std::string_view word, Index line) {
    fail(
        "{}:{}: {} comes after the two nodes and is not a weight; quote a name that holds a space, "
        "put a header above that calls the nodes' columns source and target, or set network.format "
        "= \"adjacency\" if it is an adjacency list",
        path, line, excerpt(word));
  };
  for (Index row = layout.first_link; row < rows.size(); ++row) {
    const Fields fields = rows[row];
    if (nodes.size() < kMostKept) nodes.insert(fields[0]);
    if (fields.size() < 3 || fields[2].starts_with('{')) continue;
    if (looks_numeric(fields[2]) && !fields.back().starts_with('{')) continue;
    if (rows.delimiter() == ' ') reject(fields[2], rows.line(row));
    if (words.size() < kMostKept) words.try_emplace(fields[2], rows.line(row));
    if (words.contains(fields[0])) reject(fields[0], words[fields[0]]);
    if (nodes.contains(fields[2])) reject(fields[2], rows.line(row));
  }
}

}  // namespace

void require_edge_list(const FieldRows& rows, const EdgeLayout& layout, const std::string& path) {
  if (std::ranges::none_of(layout.names, is_link_attribute)) require_not_a_matrix(rows, path);
  if (layout.has_header) return;
  const Index first = layout.first_link;
  const std::size_t width = plain(rows[first]).size();
  bool lone_nodes = false;
  bool wide = false;
  Index uneven = 0;
  for (Index row = first; row < rows.size(); ++row) {
    const Fields fields = plain(rows[row]);
    lone_nodes = lone_nodes || fields.size() < 2;
    wide = wide || fields.size() > 2;
    const bool only_a_weight =
        std::max(fields.size(), width) == 3 && (fields.size() < 3 || looks_numeric(fields[2]));
    if (uneven == 0 && fields.size() != width && fields.size() > 1 && !only_a_weight) uneven = row;
  }
  if ((wide || lone_nodes) && rows.size() - first > 2 && could_be_adjacency_list(rows, first) &&
      (lone_nodes || uneven > 0 || width > 3 || lists_each_link_both_ways(rows, first))) {
    fail(
        "{} looks like an adjacency list, with a node and its neighbours on each line; if it is "
        "one, set network.format = \"adjacency\". {}",
        path, kIfLinks);
  }
  if (!layout.integers) require_no_third_node(rows, layout, path);
  if (uneven > 0) {
    fail(
        "{}:{}: the line has {} fields where the first link has {}; set network.format to "
        "\"adjacency\" for an adjacency list, or \"metis\" for one under METIS's counts. {}",
        path, rows.line(uneven), plain(rows[uneven]).size(), width, kIfLinks);
  }
  if (width > 4 && std::all_of(rows[first].begin(), rows[first].end(), is_integer) &&
      rows.size() - first <= 2) {
    fail("{}:{}: the line has {} numbers, as if the links ran along it; write one link a line. {}",
         path, rows.line(first), width, kIfLinks);
  }
  warn_of_later_nodes(rows, first, path);
}

}  // namespace qdgd
