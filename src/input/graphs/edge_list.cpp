// from to [weight | {'weight': w, ...}], as NetworkX, SNAP and spreadsheets write them.
#include <algorithm>
#include <unordered_map>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"
#include "input/graphs/edge_layout.hpp"
#include "input/graphs/graph_file.hpp"

namespace qdgd {
namespace {

double weight_of(std::string_view field) {
  if (field.starts_with('{')) {
    const std::size_t key = std::min(field.find("'weight':"), field.find("\"weight\":"));
    if (key == std::string_view::npos) return NAN;
    field = trim(field.substr(key + 9));
    if (field.starts_with("np.")) field.remove_prefix(field.find('(') + 1);  // np.float64(0.5)
    field = field.substr(0, field.find_first_of(" ,)}"));
  }
  return parse_number(field).value_or(parse_number(field, ',').value_or(NAN));
}

// Calls visit(label) for the two ends of each link, and keeps the rest of it.
template <class Visit>
GraphListing list_links(std::string_view text, const EdgeLayout& layout, const std::string& path,
                        Visit visit) {
  GraphListing listing;
  listing.entries.reserve(layout.rows);
  for (Records row(text, layout.delimiter); row.next();) {
    if (row.line() < layout.first_link_line) continue;
    const std::vector<std::string> fields = fields_of(row);
    for (const std::size_t column : {layout.from, layout.to}) {
      if (column >= fields.size() || fields[column].empty() || fields[column].starts_with('{')) {
        fail("{}:{}: the line lacks a node in column {}; a link is two, as in \"3 7\"", path,
             row.line(), column + 1);
      }
      visit(fields[column]);
    }
    listing.entries.push_back(
        {0, 0, layout.weight < fields.size() ? weight_of(fields[layout.weight]) : NAN, row.line()});
  }
  if (listing.entries.empty()) fail("{} lists no links; write one a line, as in \"3 7\"", path);
  return listing;
}

// The ends are counted through the entries: from, to, from, ...
AgentId& end_of(GraphListing& listing, std::size_t end) {
  return end % 2 == 0 ? listing.entries[end / 2].from : listing.entries[end / 2].to;
}

template <class KeyOf, class TextOf>
GraphListing numbered_ascending(std::string_view text, const EdgeLayout& layout,
                                const std::string& path, KeyOf key_of, TextOf text_of) {
  std::vector<std::pair<decltype(key_of("")), std::size_t>> ends;
  ends.reserve(2 * layout.rows);
  GraphListing listing = list_links(text, layout, path, [&](const std::string& label) {
    ends.emplace_back(key_of(label), ends.size());
  });
  std::stable_sort(ends.begin(), ends.end());
  for (std::size_t k = 0; k < ends.size(); ++k) {
    if (k == 0 || ends[k].first != ends[k - 1].first)
      listing.labels.push_back(text_of(ends[k].first));
    end_of(listing, ends[k].second) = listing.labels.size() - 1;
  }
  return listing;
}

GraphListing numbered_as_they_appear(std::string_view text, const EdgeLayout& layout,
                                     const std::string& path) {
  std::unordered_map<std::string, AgentId> ids;
  std::vector<AgentId> ends;
  GraphListing listing = list_links(text, layout, path, [&](const std::string& label) {
    ends.push_back(ids.try_emplace(label, ids.size()).first->second);
  });
  for (std::size_t end = 0; end < ends.size(); ++end) end_of(listing, end) = ends[end];
  listing.labels.resize(ids.size());
  for (const auto& [label, id] : ids) listing.labels[id] = label;
  return listing;
}

}  // namespace

GraphListing parse_edge_list(std::string_view text, const std::string& path) {
  const char declared = take_declared_delimiter(text);
  const EdgeLayout layout = detect_edge_layout(text, declared, path);
  require_memory(120 * static_cast<double>(layout.rows), path, "use a smaller graph");
  GraphListing listing;
  if (layout.labels == EdgeLayout::Labels::integers) {
    listing = numbered_ascending(
        text, layout, path,
        [](const std::string& label) { return integer_label(label).value_or(0); },
        [](std::int64_t key) { return std::to_string(key); });
  } else if (layout.labels ==
             EdgeLayout::Labels::long_integers) {  // the one with more digits is larger
    listing = numbered_ascending(
        text, layout, path, [](const std::string& label) { return std::pair(label.size(), label); },
        [](const auto& key) { return key.second; });
  } else {
    listing = numbered_as_they_appear(text, layout, path);
  }
  listing.agents = std::ssize(listing.labels);
  return listing;
}

}  // namespace qdgd
