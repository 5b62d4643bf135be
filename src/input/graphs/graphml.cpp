// GraphML, through the XML parser of Boost's property tree. Boost.Graph's own reader refuses
// directed graphs, yEd's keys and NetworkX's booleans.
#include <algorithm>
#include <boost/property_tree/detail/rapidxml.hpp>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

namespace xml = boost::property_tree::detail::rapidxml;
using Element = xml::xml_node<char>;

// Without the prefix of a namespace.
std::string_view name_of(const Element& element) {
  const std::string_view name(element.name(), element.name_size());
  return name.substr(name.find(':') + 1);
}

std::string_view attribute(const Element& element, const char* name) {
  const auto* found = element.first_attribute(name);
  return found != nullptr ? std::string_view(found->value(), found->value_size()) : "";
}

double number_in(const Element& element) {
  return parse_number(trim({element.value(), element.value_size()})).value_or(NAN);
}

std::vector<const Element*> children(const Element& parent, std::string_view name) {
  std::vector<const Element*> found;
  for (const Element* child = parent.first_node(); child != nullptr;
       child = child->next_sibling()) {
    if (name_of(*child) == name) found.push_back(child);
  }
  return found;
}

class GraphmlReader {
 public:
  GraphmlReader(std::string_view text, const std::string& path, const std::string& weight)
      : text_(text), parsed_(text), path_(path), weight_(weight), nodes_(path) {}

  GraphListing read() {
    require_shallow();
    try {
      document_.parse<xml::parse_validate_closing_tags>(parsed_.data());
    } catch (const xml::parse_error& error) {
      fail("{}:{}: this is not well-formed XML ({}); mend the file, or copy it again", path_,
           line_at(error.where<char>()), error.what());
    }
    const std::vector<const Element*> roots = children(document_, "graphml");
    const std::vector<const Element*> graphs =
        roots.size() == 1 ? children(*roots[0], "graph") : roots;
    if (roots.size() != 1 || graphs.size() != 1)
      fail("{} holds {} graphs in <graphml>; name a GraphML file with one", path_, graphs.size());
    GraphListing listing;
    for (const Element* key : children(*roots[0], "key")) read_key(*key, listing);
    read_graph(*graphs[0], true);
    for (const auto& [edge, line, directed] : edges_) {
      pulse_(16);
      listing.add({nodes_.declared(attribute(*edge, "source"), line),
                   nodes_.declared(attribute(*edge, "target"), line), weight_of(*edge), line},
                  directed);
    }
    nodes_.number(listing, false);
    return listing;
  }

 private:
  struct Link {
    const Element* element;
    Index line;
    bool directed;
  };

  // The parser recurses without a bound, so deep nesting would overflow the stack. The depth that
  // is counted here may be too high, but never too low.
  void require_shallow() const {
    constexpr Index kDeepest = 1000;
    Index depth = 0;
    Pulse pulse;
    for (std::size_t at = 0; (at = text_.find('<', at)) != std::string_view::npos; ++at) {
      pulse(16);
      const std::string_view rest = text_.substr(at);
      if (rest.starts_with("<!--")) {
        at = std::min(text_.find("-->", at + 4), text_.size());
      } else if (rest.starts_with("<![CDATA[")) {
        at = std::min(text_.find("]]>", at), text_.size());
      } else if (rest.starts_with("</")) {
        depth = std::max<Index>(depth - 1, 0);
      } else if (const std::string_view tag = rest.substr(0, rest.find('<', 1));
                 !trim(tag).ends_with("/>") && ++depth > kDeepest) {
        fail("{} nests more than {} elements; name a GraphML file", path_, kDeepest);
      }
    }
  }

  // Lines are counted on from the last call, so places must come in ascending order.
  Index line_at(const char* place) {
    const auto at = std::clamp<Index>(place - parsed_.data(), counted_, std::ssize(text_));
    line_ += std::count(text_.begin() + counted_, text_.begin() + at, '\n');
    counted_ = at;
    return line_;
  }

  // NetworkX declares one key for whole weights and another for fractions.
  void read_key(const Element& key, GraphListing& listing) {
    if (is_among(attribute(key, "for"), "node graph")) return;
    listing.note_attribute(attribute(key, "attr.name"));
    if (lower(attribute(key, "attr.name")) != weight_) return;
    weight_keys_.push_back(attribute(key, "id"));
    for (const Element* fallback : children(key, "default")) default_weight_ = number_in(*fallback);
  }

  double weight_of(const Element& edge) const {
    for (const Element* data : children(edge, "data")) {
      if (std::count(weight_keys_.begin(), weight_keys_.end(), attribute(*data, "key")) > 0)
        return number_in(*data);
    }
    return default_weight_;
  }

  // A node may hold a graph, as a group does in yEd.
  void read_graph(const Element& graph, bool directed) {
    const std::string_view stated = attribute(graph, "edgedefault");
    if (!stated.empty()) directed = lower(stated) != "undirected";
    for (const Element* item = graph.first_node(); item != nullptr; item = item->next_sibling()) {
      pulse_(16);
      const std::string_view name = name_of(*item);
      if (!is_among(name, "node edge hyperedge")) continue;
      const Index line = line_at(item->name());
      if (name == "hyperedge")
        fail("{}:{}: a hyperedge joins many nodes; replace it by edges of two", path_, line);
      const std::string_view own = attribute(*item, "directed");
      name == "node"
          ? nodes_.declare(attribute(*item, "id"), line)
          : edges_.push_back({item, line, own.empty() ? directed : is_among(lower(own), "true 1")});
      for (const Element* inner : children(*item, "graph")) read_graph(*inner, directed);
    }
  }

  std::string_view text_;
  std::string parsed_;  // the parser writes into it
  const std::string& path_;
  const std::string& weight_;  // the attribute to take
  xml::xml_document<char> document_;
  NamedNodes nodes_;
  std::vector<Link> edges_;
  std::vector<std::string_view> weight_keys_;
  double default_weight_ = NAN;
  Index counted_ = 0;
  Index line_ = 1;
  Pulse pulse_;
};

}  // namespace

GraphListing parse_graphml(std::string_view text, const std::string& path,
                           const std::string& attribute) {
  require_memory(12 * static_cast<double>(text.size()), path, "use a smaller graph");
  return GraphmlReader(text, path, attribute).read();
}

}  // namespace qdgd
