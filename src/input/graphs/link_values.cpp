#include "base/fail.hpp"
#include "input/bytes/embedded.hpp"
#include "input/graphs/graph_files.hpp"

namespace qdgd {

// A value holds both ways, unless the way back is listed with one of its own.
std::vector<double> values_of_links(const GraphFiles& files, const Graph& graph,
                                    LinkAttribute attribute) {
  const LinkAttributeKey& key = kLinkAttributeKeys[attribute];
  std::vector<double> values(graph.directed_links(), NAN);
  Pulse pulse;
  for (const GraphListing& listing : files.turns) {
    for (const GraphListing::Entry& entry : listing.entries) {
      pulse(32);
      if (entry.from == entry.to) continue;
      const auto link = [&] {
        return fmt::format("{}{}: the link from {} to {}", listing.path,
                           is_embedded(listing.path) ? "" : fmt::format(":{}", entry.line),
                           files.all.label(entry.from), files.all.label(entry.to));
      };
      if (std::isnan(entry.weight)) {
        fail("{} has no number for its {}, which {} = \"graph\" asks for; give every link one",
             link(), key.name, key.qualified());
      }
      if (!(entry.weight >= key.range.low && entry.weight <= key.range.high) ||
          std::isinf(entry.weight)) {
        fail(
            "{} has the {} {:g}; give a finite number {}", link(), key.name, entry.weight,
            std::isinf(key.range.high) ? "above 0" : fmt::format("from 0 to {:g}", key.range.high));
      }
      double& value = values[graph.link(entry.from, entry.to)];
      if (!std::isnan(value) && value != entry.weight) {
        fail("{} has the {} {:g}, and {:g} where it is listed before; give it one", link(),
             key.name, entry.weight, value);
      }
      value = entry.weight;
    }
  }
  for (AgentId agent = 0; agent < graph.agents(); ++agent) {
    for (const AgentId neighbour : graph.neighbours(agent)) {
      pulse(32);
      double& value = values[graph.link(agent, neighbour)];
      if (std::isnan(value)) value = values[graph.link(neighbour, agent)];
    }
  }
  return values;
}

}  // namespace qdgd
