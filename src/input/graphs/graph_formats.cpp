// Tells a graph file's format, and calls its reader.
#include <algorithm>
#include <map>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

// What a file's start and name show.
struct Signs {
  std::string ending;
  std::string head;                // the text's start, in lower case
  std::string body;                // in lower case, from the first line that is no comment
  std::vector<std::string> words;  // of the body's first line
};

Signs signs_of(std::string_view text, const std::string& path) {
  constexpr std::size_t kHead = 4096;
  Signs signs{name_ending(path), lower(trim(text).substr(0, kHead)),
              lower(after_comments(text, "#%").substr(0, kHead))};
  for (const std::string_view word :
       split(std::string_view(signs.body).substr(0, signs.body.find('\n')), " \t"))
    signs.words.emplace_back(word);
  signs.words.resize(std::max<std::size_t>(signs.words.size(), 1));
  return signs;
}

// Pairs of a key and a value, such as Creator "me", may come before the graph.
bool is_gml(const Signs& signs) {
  const std::size_t bracket = signs.body.find('[');
  return bracket != std::string::npos &&
         (signs.ending == "gml" ||
          (is_among(signs.words[0], "creator version") &&
           signs.body.find("\ngraph") != std::string::npos) ||
          trim(std::string_view(signs.body).substr(0, bracket)) == "graph");
}

bool is_dimacs(std::string_view text) {
  const std::string_view body = after_comments(text, "c#");
  const std::vector<std::string_view> words = split(body.substr(0, body.find('\n')), " \t");
  return words.size() == 4 && words[0] == "p" && !is_integer(words[1]) && is_integer(words[2]) &&
         is_integer(words[3]);
}

// A METIS file starts with the numbers of nodes and links. Line i below lists node i's neighbours,
// so each link appears twice. If there are weights among them, the name must also end in .graph.
bool is_metis(std::string_view text, const Signs& signs) {
  if (signs.ending == "metis") return true;
  const std::vector<std::string>& counts = signs.words;
  if (counts.size() < 2 || counts.size() > 4) return false;
  const Index nodes = integer_label(counts[0]).value_or(-1);
  const Index links = integer_label(counts[1]).value_or(-1);
  const Index flags = counts.size() > 2 ? integer_label(counts[2]).value_or(-1) : 0;
  if (flags != 0 &&
      (signs.ending != "graph" || !is_among(std::to_string(flags), "1 10 11 100 101 110 111")))
    return false;
  Lines lines(after_comments(text, "#%"));
  std::string_view line;
  lines.next(line);
  std::uint64_t i = 0;
  std::uint64_t imbalance = 0;  // a link from i to j adds what the one back takes away
  Index words = 0;
  for (Pulse pulse; lines.next(line); pulse(1 + std::ssize(line))) {
    if (trim(line).starts_with('%')) continue;
    if (static_cast<Index>(++i) > nodes) return false;
    for (const std::string_view word : split(line, " \t")) {
      const auto j = static_cast<std::uint64_t>(integer_label(word).value_or(0));
      if (flags == 0 && (j == 0 || j == i || words / 2 >= links)) return false;
      imbalance += i * j * (i - j) * (i * i + j * j + 1);
      ++words;
    }
  }
  return flags == 0 ? links > 0 && words / 2 == links && imbalance == 0
                    : static_cast<Index>(i) == nodes && words / 2 > links;
}

[[noreturn]] void reject(const std::string& path, const char* name, const std::string& reading) {
  fail("{} is {}, which is not read; {}", path, name,
       reading.empty()
           ? "save the graph as GraphML, GML or an edge list"
           : python_advice("import json, networkx as nx, scipy.io; scipy.io.mmwrite(OUT, "
                           "nx.to_scipy_sparse_array(nx." +
                               reading + "))",
                           path, ".mtx"));
}

void require_not_foreign(std::string_view text, const Signs& signs, const std::string& path) {
  const std::string& head = signs.head;
  const std::string& first = signs.words[0];
  const auto has = [&](const char* mark) { return head.find(mark) != std::string::npos; };
  if (head.starts_with('<') && has("<gexf")) reject(path, "GEXF", "read_gexf(IN)");
  if (head.starts_with("<?xml")) reject(path, "XML other than GraphML", "");
  if (looks_like_json(text, path)) {
    const bool links = text.find("\"links\"") != std::string_view::npos &&
                       text.find("\"source\"") != std::string_view::npos;
    reject(path, "JSON", links ? "node_link_graph(json.load(open(IN)))" : "");
  }
  if (head.starts_with(">>graph6<<") || signs.ending == "g6")
    reject(path, "graph6", "read_graph6(IN)");
  if (head.starts_with(">>sparse6<<") || signs.ending == "s6")
    reject(path, "sparse6", "read_sparse6(IN)");
  if (first == "leda.graph") reject(path, "in LEDA's format", "read_leda(IN)");
  const std::string_view line = std::string_view(signs.body).substr(0, signs.body.find('\n'));
  if (is_among(signs.ending, "dot gv") ||
      (is_among(first, "graph digraph strict graph{ digraph{") && line.ends_with('{')))
    reject(path, "in Graphviz's DOT language", "");
  if (first == "dl" && (has("n=") || has("n =") || signs.words.size() == 1))
    reject(path, "in UCINET's DL format", "");
  if (first.starts_with("nodedef>")) reject(path, "GDF", "");
  if (is_among(signs.ending, "lgl tgf tlp"))
    reject(path, ("in the format ." + signs.ending).c_str(), "");
  if (first == "@relation") fail("{} is ARFF, a table of data; name it in problem.data", path);
  if (is_among(signs.ending, "adjlist adj")) {
    fail(
        "{} is an adjacency list by its name, and not an edge list; set network.format = "
        "\"adjacency\" if each line is a node and its neighbours, or \"edges\" if it is one link",
        path);
  }
}

std::string detect_format(std::string_view text, const std::string& path) {
  const Signs signs = signs_of(text, path);
  const std::size_t banner = signs.head.find_first_not_of("% ");
  if (banner != std::string::npos && signs.head.compare(banner, 12, "matrixmarket") == 0)
    return "matrix_market";
  if (signs.head.starts_with('<') &&
      (signs.head.find("graphml") != std::string::npos || signs.ending == "graphml"))
    return "graphml";
  if (is_among(signs.words[0], "*vertices *network *partition *vector *permutation *cluster"))
    return "pajek";
  if (is_dimacs(text)) return "dimacs";
  require_not_foreign(text, signs, path);
  if (is_gml(signs)) return "gml";
  return is_metis(text, signs) ? "metis" : "edges";
}

}  // namespace

GraphListing parse_graph(std::string_view text, const std::string& path, const std::string& stated,
                         const std::string& attribute) {
  using Parse = GraphListing (*)(std::string_view, const std::string&);
  static const std::map<std::string, Parse> kReaders{{"adjacency", parse_adjacency_list},
                                                     {"matrix", parse_matrix},
                                                     {"matrix_market", parse_matrix_market},
                                                     {"pajek", parse_pajek},
                                                     {"dimacs", parse_dimacs},
                                                     {"metis", parse_metis}};
  const std::string format = stated == "auto" ? detect_format(text, path) : stated;
  GraphListing listing = kReaders.contains(format) ? kReaders.at(format)(text, path)
                         : format == "graphml"     ? parse_graphml(text, path, attribute)
                         : format == "gml"         ? parse_gml(text, path, attribute)
                                                   : parse_edge_list(text, path, stated, attribute);
  listing.path = path;
  if (listing.format.empty()) listing.format = format;  // an edge list may prove bipartite
  return listing;
}

}  // namespace qdgd
