// graph [ node [ id 0 ] edge [ source 0 target 1 weight 0.5 ] ]: keys, each with a value or a list.
#include <algorithm>
#include <map>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// NetworkX writes a quote, an ampersand and any letter outside ASCII as in &#233;.
std::string unescaped(std::string_view text) {
  static const std::map<std::string_view, std::uint32_t> kNamed{
      {"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}};
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::size_t length =
        text[at] == '&' ? text.substr(at + 1, 10).find(';') : std::string_view::npos;
    const std::string_view name =
        length == std::string_view::npos ? "" : text.substr(at + 1, length);
    const std::uint32_t letter = kNamed.contains(name) ? kNamed.at(name)
                                 : name.starts_with('#')
                                     ? parse_integer<std::uint32_t>(name.substr(1)).value_or(0)
                                     : 0;
    if (letter == 0 || letter > 0x10ffff) {
      plain += text[at];
    } else {
      append_utf8(plain, letter);
      at += length + 1;
    }
  }
  return plain;
}

class GmlReader {
 public:
  GmlReader(std::string_view text, const std::string& path, const std::string& weight)
      : rest_(text), path_(path), weight_(weight), nodes_(path) {
    require_memory(6 * static_cast<double>(text.size()), path, "use a smaller graph");
  }

  GraphListing read() {
    GraphListing listing;
    std::vector<std::string> lists;  // the keys of those that are open
    Item item;
    int graphs = 0;
    bool directed = false;
    for (std::string_view token; !(token = next()).empty();) {
      const bool in_item = lists.size() == 2 && lists[0] == "graph";
      if (token == "]") {
        if (lists.empty()) reject("this ] closes nothing");
        if (in_item && lists[1] == "node") {
          nodes_.declare(item.id, item.line);
          labels_.push_back(item.label);
        }
        if (in_item && lists[1] == "edge") edges_.push_back(item);
        lists.pop_back();
        continue;
      }
      const std::string key = lower(token);
      const std::string_view value = next();
      if (key == "[" || key.starts_with('"') || value.empty() || value == "]")
        reject("each key needs one value, with text in quotes");
      if (value == "[") {
        if (lists.empty() && key == "graph" && ++graphs > 1)
          reject("a file may hold only one graph");
        if (lists.size() == 1) item = {.line = line_};
        lists.push_back(key);
      } else if (in_item) {
        item.set(key, value.starts_with('"') ? value.substr(1, value.size() - 2) : value, weight_);
        if (lists[1] == "edge") listing.note_attribute(key);
      } else if (lists.size() == 1 && lists[0] == "graph" && key == "directed") {
        directed = value != "0";
      }
    }
    if (!lists.empty()) reject("the file ends inside a list, and may be cut short");
    for (const Item& edge : edges_) {
      pulse_(16);
      listing.add({nodes_.declared(edge.source, edge.line), nodes_.declared(edge.target, edge.line),
                   parse_number(edge.weight).value_or(NAN), edge.line},
                  directed);
    }
    nodes_.number(listing, false);
    for (const std::string& id : listing.labels)
      listing.stated_labels.push_back(unescaped(labels_[*nodes_.find(id)]));
    return listing;
  }

 private:
  struct Item {
    Index line = 0;
    std::string_view id;
    std::string_view label;
    std::string_view source;
    std::string_view target;
    std::string_view weight;

    void set(const std::string& key, std::string_view value, const std::string& taken) {
      if (key == "id") id = value;
      if (key == "label") label = value;
      if (key == "source") source = value;
      if (key == "target") target = value;
      if (key == taken || (key == "value" && taken == "weight" && weight.empty())) weight = value;
    }
  };

  [[noreturn]] void reject(const char* problem) const {
    fail("{}:{}: in GML, {}; mend the file, or copy it again", path_, line_, problem);
  }

  std::string_view take(std::size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    line_ += std::count(taken.begin(), taken.end(), '\n');
    rest_.remove_prefix(taken.size());
    pulse_(1 + std::ssize(taken));
    return taken;
  }

  // A bracket, a text with its quotes, or a word. Empty at the end.
  std::string_view next() {
    for (take(rest_.find_first_not_of(" \t\n")); rest_.starts_with('#');) {
      take(rest_.find('\n'));
      take(rest_.find_first_not_of(" \t\n"));
    }
    if (rest_.starts_with('[') || rest_.starts_with(']')) return take(1);
    if (!rest_.starts_with('"')) return take(rest_.find_first_of(" \t\n[]\""));
    const std::size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) reject("a quote is never closed");
    return take(close + 1);
  }

  std::string_view rest_;
  const std::string& path_;
  const std::string& weight_;  // the attribute to take
  Index line_ = 1;
  NamedNodes nodes_;
  std::vector<std::string_view> labels_;  // by node
  std::vector<Item> edges_;
  Pulse pulse_;
};

}  // namespace

GraphListing parse_gml(std::string_view text, const std::string& path,
                       const std::string& attribute) {
  return GmlReader(text, path, attribute).read();
}

}  // namespace qdgd
