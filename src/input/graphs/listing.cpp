#include "input/graphs/listing.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// The value of a name that is digits with no leading zero, so that no other name has it.
std::optional<std::size_t> plain_number(std::string_view name) {
  if (name.size() > 1 && name.front() == '0') return {};
  return parse_integer<std::size_t>(name);
}

}  // namespace

void GraphListing::add(const Entry& entry, bool directed) {
  entries.push_back(entry);
  two_way.push_back(!directed);
  says_directed = says_directed || directed;
}

void GraphListing::note_attribute(std::string_view name) {
  for (int k = 0; k < kLinkAttributes; ++k)
    has_attribute[k] = has_attribute[k] || lower(name) == kLinkAttributeKeys[k].name;
}

std::string GraphListing::label(Index agent) const {
  return labels.empty() ? std::to_string(agent + 1) : excerpt(labels[agent]);
}

AgentId NamedNodes::add(std::string_view name, Index line, int side) {
  pulse_(8);
  if (const std::optional<AgentId> known = find(name, side)) return *known;
  nodes_.push_back({std::string(name), line, side});
  const auto id = static_cast<AgentId>(nodes_.size() - 1);
  const std::optional<std::size_t> value = plain_number(name);
  if (!value || *value > (1 << 21) + 4 * nodes_.size()) return ids_[side][nodes_.back().name] = id;
  if (*value >= numbered_[side].size()) numbered_[side].resize(*value + 1);
  numbered_[side][*value] = id;
  return id;
}

std::optional<AgentId> NamedNodes::find(std::string_view name, int side) const {
  const std::optional<std::size_t> value = plain_number(name);
  if (value && *value < numbered_[side].size() && numbered_[side][*value])
    return numbered_[side][*value];
  const auto found = ids_[side].find(name);
  if (found == ids_[side].end()) return {};
  return found->second;
}

void NamedNodes::declare(std::string_view name, Index line) {
  if (name.empty()) fail("{}:{}: the node has no id; give it one", path_, line);
  if (const Index before = size(); add(name, line) != before)
    fail("{}:{}: a second node has the id {}; give each its own", path_, line, excerpt(name));
}

AgentId NamedNodes::declared(std::string_view name, Index line) const {
  const std::optional<AgentId> id = find(name);
  if (!id) {
    fail("{}:{}: the link's end {} is not the id of a node; add the node, or remove the link",
         path_, line, excerpt(name));
  }
  return *id;
}

std::string NamedNodes::both(const Node& node, const Node& other) const {
  if (node.line == 0)
    return fmt::format("{}: {} and {}", path_, excerpt(node.name), excerpt(other.name));
  return fmt::format("{}:{}: {} and {}, on line {},", path_, node.line, excerpt(node.name),
                     excerpt(other.name), other.line);
}

void NamedNodes::warn_of_spellings() const {
  std::unordered_map<std::string, const Node*> seen;
  Pulse pulse;
  for (const Node& node : nodes_) {
    pulse(16);
    const auto [known, is_new] =
        seen.try_emplace(std::to_string(node.side) + loosely(node.name), &node);
    if (is_new) continue;
    return warn("{} {}, and are two agents; if they are one, spell them alike",
                both(node, *known->second), kSpelledAlike);
  }
}

void NamedNodes::number(GraphListing& listing, bool merge) const {
  if (nodes_.empty()) fail("{} has no nodes; name a file that holds a graph", path_);
  const bool integers =
      std::ranges::all_of(nodes_, [](const Node& node) { return is_integer(node.name); });
  if (!integers) warn_of_spellings();
  // Nodes are sorted by side and then by value, where a name's value is its order of appearance.
  // Integers too long for 64 bits come last, by length and then by their digits.
  struct Value {
    std::int64_t value;
    std::uint32_t length;
    int side;
  };
  std::vector<Value> values;
  values.reserve(nodes_.size());
  for (const Node& node : nodes_) {
    const std::optional<std::int64_t> value =
        integers ? integer_label(node.name) : std::ssize(values);
    values.push_back(
        {value.value_or(0), value ? 0 : static_cast<std::uint32_t>(node.name.size()), node.side});
  }
  const auto key = [&](AgentId id) {
    const Value& v = values[id];
    return std::tuple(v.side, v.length, v.value,
                      v.length > 0 ? std::string_view(nodes_[id].name) : std::string_view());
  };
  std::vector<AgentId> order(nodes_.size());
  std::iota(order.begin(), order.end(), 0);
  Pulse pulse;
  std::stable_sort(order.begin(), order.end(), [&](AgentId a, AgentId b) {
    pulse(1);
    return key(a) < key(b);
  });

  listing.labels.reserve(nodes_.size());
  std::vector<AgentId> agents(nodes_.size());
  bool warned = false;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const Node& node = nodes_[order[k]];
    if (k == 0 || !merge || key(order[k]) != key(order[k - 1])) {
      listing.labels.push_back(node.name + std::string(node.side == 1 ? kSecondSide : ""));
    } else if (!std::exchange(warned, true)) {
      warn(
          "{} are the same number, and so one agent; if "
          "they are two, put a letter before each node",
          both(node, nodes_[order[k - 1]]));
    }
    agents[order[k]] = listing.labels.size() - 1;
  }
  for (GraphListing::Entry& entry : listing.entries) {
    entry.from = agents[entry.from];
    entry.to = agents[entry.to];
  }
  listing.agents = std::ssize(listing.labels);
}

bool take_labels(GraphListing& listing) {
  const std::vector<std::string> labels = std::move(listing.stated_labels);
  NamedNodes nodes(listing.path);
  for (const std::string& label : labels) {
    if (!label.empty()) nodes.add(label, 0);
  }
  if (nodes.size() == 0) return false;
  if (nodes.size() != listing.agents) {
    listing.passed_over.emplace_back("the labels, since not every node has one of its own");
    return false;
  }
  listing.labels.clear();
  nodes.number(listing, false);
  return true;
}

std::optional<std::int64_t> integer_label(std::string_view text) {
  if (const std::optional<std::int64_t> value = parse_integer<std::int64_t>(text)) return value;
  const std::optional<double> real = parse_number(text);
  if (real && *real == std::floor(*real) && std::abs(*real) < 0x1p53)
    return static_cast<std::int64_t>(*real);
  return {};
}

bool is_integer(std::string_view text) {
  return (!text.empty() && std::ranges::all_of(text, is_digit)) || integer_label(text);
}

std::optional<double> parse_weight(std::string_view text) {
  const std::optional<double> weight = parse_number(text);
  return weight ? weight : parse_number(text, ',');
}

Index whole_number(std::string_view text, Index least, Index most, const char* what,
                   const std::string& path, Index line) {
  const std::optional<std::int64_t> value = integer_label(text);
  if (!value || *value < least || *value > most) {
    fail("{}:{}: {} is {}; it must be a whole number from {} to the limit of {}", path, line, what,
         excerpt(text), least, most);
  }
  return *value;
}

}  // namespace qdgd
