#include "config/graph_key.hpp"

#include <algorithm>

#include "base/strings.hpp"
#include "input/bytes/embedded.hpp"

namespace qdgd {
namespace {

// Python ends the name of a weight matrix with .weights.mtx, and of a DiGraph with
// .directed.graphml.
std::size_t count_endings(const std::vector<std::string>& names, std::string_view ending) {
  return std::count_if(names.begin(), names.end(), [&](const std::string& name) {
    return is_embedded(name) && name.ends_with(ending);
  });
}

std::vector<std::string> names_in(const Value& value) {
  if (const auto* list = std::get_if<std::vector<std::string>>(&value)) return *list;
  const auto* text = std::get_if<std::string>(&value);
  return {text != nullptr ? *text : ""};
}

}  // namespace

void expand_graph_key(Section& network) {
  network.keep_one_of("graph", "file");
  const auto& entries = network.entries();
  if (!network.has_text("topology") ||
      lower(trim(std::get<std::string>(entries.at("topology").value))) != "file")
    network.keep_one_of("graph", "topology");
  if (!network.has("graph")) return;

  const Entry graph = network.take("graph");
  const auto imply = [&](const std::string& key, const Value& value) {
    if (!entries.contains(key)) network.set(key, {value, graph.origin, graph.layer});
  };
  imply("file", graph.value);
  network.set("topology", {std::string("file"), graph.origin, graph.layer});
  const std::vector<std::string> names = names_in(graph.value);
  if (count_endings(names, ".weights.mtx") == names.size() && !entries.contains("sequence"))
    imply("weights", std::string("file"));
  if (count_endings(names, ".directed.graphml") > 0) imply("directed", true);
}

}  // namespace qdgd
