// Pajek, DIMACS and METIS, which state how many nodes there are, and number them from 1.
#include <algorithm>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/memory.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

constexpr const char* kPassedOver = "passed over";

class NumberedReader {
 public:
  NumberedReader(std::string_view text, const std::string& path) : lines_(text), path_(path) {
    require_memory(8 * static_cast<double>(text.size()), path, "use a smaller graph");
  }

  // *Vertices n and their attributes; then *Edges or *Arcs, their lists, or a *Matrix.
  GraphListing pajek() {
    std::string section;
    std::vector<std::pair<AgentId, std::string_view>> labels;
    Index matrix_entries = 0;
    while (next_words('%')) {
      if (words_.empty()) continue;
      if (words_[0].starts_with('*')) {
        section = start_pajek_section(lower(words_[0]), section);
      } else if (section == kPassedOver) {
        continue;
      } else if (section == "*edges" || section == "*arcs") {
        link(node(0), node(1), words_.size() > 2 ? parse_number(words_[2]).value_or(NAN) : NAN,
             section == "*arcs");
      } else if (section == "*edgeslist" || section == "*arcslist") {
        for (std::size_t k = 1; k < words_.size(); ++k)
          link(node(0), node(k), NAN, section == "*arcslist");
      } else if (section == "*matrix") {
        for (std::size_t k = 0; k < words_.size(); ++k)
          add_matrix_entry(matrix_entries++, number(k));
      } else if (section == "*vertices") {
        labels.emplace_back(node(0), vertex_label());
      } else {
        reject("in Pajek, this line must be under *Vertices or *Edges; put % before it");
      }
    }
    if (matrix_entries % std::max<Index>(1, matrix_rows() * matrix_columns()) != 0)
      reject("the file ends inside its matrix; copy it again");
    // A file may announce far more vertices than it describes, and those take no memory.
    std::vector<std::string> by_node(std::min(listing_.agents, std::ssize(labels)));
    for (const auto& [vertex, label] : labels) {
      if (vertex < by_node.size()) by_node[vertex] = label;
    }
    listing_.stated_labels = std::move(by_node);
    note_count(listing_.passed_over, other_sections_, "other section");
    return finished("*Vertices 4");
  }

  // p edge n m; then "e u v" for a link, or "a u v w" for an arc.
  GraphListing dimacs() {
    Index announced = 0;
    while (next_words('c')) {
      if (words_.empty()) continue;
      const std::string kind = lower(words_[0]);
      if (kind == "p" && listing_.agents == 0) {
        listing_.agents = whole(2, 1, limits::kAgents, "the number of nodes");
        announced = whole(3, 0, Index{1} << 52, "the number of links");
      } else if (listing_.agents > 0 && (kind == "e" || kind == "a")) {
        link(node(1), node(2), words_.size() == 4 ? number(3) : NAN, kind == "a");
      } else if (listing_.agents > 0 && words_.size() == 2 && is_integer(kind)) {
        link(node(0), node(1), NAN, false);  // as the PACE challenges write them
      } else if (!is_among(kind, "n d v x")) {
        reject(
            "in DIMACS, one line \"p edge nodes links\" is followed by lines \"e node node\"; "
            "mend this one, or put c before it");
      }
    }
    // Some files count each link from both ends, and list it once.
    if (const Index found = std::ssize(listing_.entries);
        found < announced && 2 * found != announced)
      fail("{} ends after {} of its {} links; copy it again, or mend its p line", path_, found,
           announced);
    return finished("p edge 4 4");
  }

  // n m [flags [constraints]]; then node i's sizes and weights, and its neighbours, on line i.
  GraphListing metis() {
    while (next_words('%') && words_.empty()) {
    }
    listing_.agents = whole(0, 1, limits::kAgents, "in METIS, the number of nodes");
    const Index links = whole(1, 0, Index{1} << 52, "in METIS, the number of links");
    const Index flags = words_.size() > 2 ? whole(2, 0, 111, "in METIS, the format") : 0;
    const Index constraints = words_.size() > 3 ? whole(3, 1, 1000, "the number of weights") : 1;
    const std::size_t first = flags / 100 + (flags / 10 % 10 != 0 ? constraints : 0);
    const std::size_t step = flags % 10 != 0 ? 2 : 1;
    for (Index from = 0; next_words('%'); ++from) {
      if (from >= listing_.agents && !words_.empty())
        reject("in METIS, there is one line for each node, and this is one more; mend the counts");
      for (std::size_t k = first; k < words_.size(); k += step)
        link(static_cast<AgentId>(from), node(k), step == 2 ? number(k + 1) : NAN, true);
    }
    if (std::ssize(listing_.entries) != 2 * links) {
      fail(
          "{} lists {} neighbours, where METIS has two for each of its {} links; copy it again, "
          "or mend its first line",
          path_, listing_.entries.size(), links);
    }
    listing_.says_directed = false;  // each link is listed from both ends
    return finished("4 4");
  }

 private:
  [[noreturn]] void reject(const char* problem) const {
    fail("{}:{}: {}", path_, lines_.number(), problem);
  }

  // Splits the next line that is no comment into `words_`, which a blank line leaves empty.
  bool next_words(char comment) {
    words_.clear();
    for (std::string_view line; lines_.next(line);) {
      pulse_(1 + std::ssize(line));
      line = trim(line);
      if (line.starts_with(comment) || line.starts_with('#')) {
        ++comments_;
        continue;
      }
      words_ = split(line, " \t");
      return true;
    }
    return false;
  }

  std::string_view word(std::size_t k) const { return k < words_.size() ? words_[k] : ""; }
  Index whole(std::size_t k, Index least, Index most, const char* what) const {
    return whole_number(word(k), least, most, what, path_, lines_.number());
  }
  AgentId node(std::size_t k) const {
    return static_cast<AgentId>(whole(k, 1, listing_.agents, "a node") - 1);
  }
  double number(std::size_t k) const {
    const std::optional<double> value = parse_number(word(k));
    if (!value) reject("a weight is not a finite number; mend the line");
    return *value;
  }
  void link(AgentId from, AgentId to, double weight, bool directed) {
    listing_.add({from, to, weight, lines_.number()}, directed);
  }

  // The word after a vertex's number, or the text in quotes there.
  std::string_view vertex_label() const {
    if (!word(1).starts_with('"')) return word(1);
    const std::string_view rest(words_[1].data() + 1, words_.back().data() + words_.back().size());
    return rest.substr(0, rest.find('"'));
  }

  // Returns what the lines below it are. A project holds partitions, vectors and the like, each
  // with a *Vertices of its own, and perhaps further networks.
  std::string start_pajek_section(const std::string& section, const std::string& before) {
    if (is_among(section, "*partition *vector *permutation *cluster *hierarchy *description")) {
      ++other_sections_;
      return kPassedOver;
    }
    if (section == "*network" && listing_.agents > 0) {
      warn(
          "{}:{}: the project has another network here, and only the first is read; to use this "
          "one, save it by itself",
          path_, lines_.number());
      return kPassedOver;
    }
    if (section == "*network") return section;
    if (before == kPassedOver) return before;
    if (section == "*vertices" && listing_.agents == 0) {
      listing_.agents = whole(1, 1, limits::kAgents, "the number of vertices");
      first_side_ = is_integer(word(2)) ? whole(2, 0, listing_.agents - 1, "the first mode") : 0;
    } else if (listing_.agents == 0 ||
               !is_among(section, "*edges *arcs *edgeslist *arcslist *matrix")) {
      reject(
          "a network in Pajek is one *Vertices and then its *Edges, *Arcs or *Matrix; mend this "
          "section's name, or remove it");
    }
    return section;
  }

  // A two-mode network's matrix has the first mode's rows and the second's columns.
  Index matrix_rows() const { return first_side_ > 0 ? first_side_ : listing_.agents; }
  Index matrix_columns() const { return listing_.agents - first_side_; }
  void add_matrix_entry(Index place, double weight) {
    if (weight == 0) return;
    link(static_cast<AgentId>(place / matrix_columns() % matrix_rows()),
         static_cast<AgentId>(first_side_ + place % matrix_columns()), weight, first_side_ == 0);
  }

  GraphListing finished(const char* counts) {
    if (listing_.agents == 0)
      fail("{} does not count its nodes; start it as in \"{}\", or leave out network.format", path_,
           counts);
    note_count(listing_.passed_over, comments_, "comment");
    return std::move(listing_);
  }

  Lines lines_;
  const std::string& path_;
  std::vector<std::string_view> words_;
  GraphListing listing_;
  Index first_side_ = 0;  // the nodes of a two-mode Pajek network's first mode; else 0
  Index comments_ = 0;
  Index other_sections_ = 0;
  Pulse pulse_;
};

}  // namespace

GraphListing parse_pajek(std::string_view text, const std::string& path) {
  return NumberedReader(text, path).pajek();
}

GraphListing parse_dimacs(std::string_view text, const std::string& path) {
  return NumberedReader(text, path).dimacs();
}

GraphListing parse_metis(std::string_view text, const std::string& path) {
  return NumberedReader(text, path).metis();
}

}  // namespace qdgd
