#include "input/graphs/edge_layout.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

constexpr Index kMostHeadings = 8;

// The position of the first field that matches one of the words, or the number of fields. A word
// such as "src*" matches any field that starts with "src".
std::size_t find_named(Fields fields, std::string_view words) {
  const std::vector<std::string_view> listed = split(words, " ");
  for (std::size_t j = 0; j < fields.size(); ++j) {
    const std::string name = lower(fields[j]);
    for (const std::string_view word : listed) {
      if (word.ends_with('*') ? name.starts_with(word.substr(0, word.size() - 1)) : name == word)
        return j;
    }
  }
  return fields.size();
}

// Such as node1 and node2, or user_a and user_b.
bool are_paired(std::string_view a, std::string_view b) {
  if (a.size() < 2 || a.size() != b.size() || is_integer(a) ||
      !b.starts_with(a.substr(0, a.size() - 1)))
    return false;
  const std::string ends = lower(std::string{a.back(), b.back()});
  return ends == "12" || ends == "ab" || ends == "ij";
}

// Sets the columns if these fields read as their names.
bool read_header(Fields fields, EdgeLayout& layout) {
  layout.from = find_named(fields, "source* src* from* origin start head u i");
  layout.to = find_named(fields, "target* dst* dest* to tonode* to_* end tail v j");
  for (std::size_t j = 0; std::max(layout.from, layout.to) >= fields.size(); ++j) {
    if (j + 1 >= fields.size()) return false;
    if (!are_paired(fields[j], fields[j + 1])) continue;
    layout.from = j;
    layout.to = j + 1;
  }
  layout.weight = find_named(fields, "weight* w w_ij");
  // With no such name, a single column after the nodes is the weight.
  if (layout.weight == fields.size() && fields.size() == layout.to + 2)
    layout.weight = layout.to + 1;
  return true;
}

// Words that could name columns are nodes after all if they occur again, other than as the header
// of a joined file.
void find_header(const FieldRows& rows, const std::string& path, EdgeLayout& layout) {
  EdgeLayout found = layout;
  for (; !found.has_header; ++found.first_link) {
    if (found.first_link == std::min(kMostHeadings, rows.size())) return;
    const Fields fields = rows[found.first_link];
    if (fields.size() > 1 && is_integer(fields[0]) && is_integer(fields[1])) return;
    found.has_header = read_header(fields, found);
  }
  const Fields header = rows[found.first_link - 1];
  const std::array names{header[found.from], header[found.to]};
  for (Index row = found.first_link; row < rows.size(); ++row) {
    const Fields fields = rows[row];
    if (!std::equal(fields.begin(), fields.end(), header.begin(), header.end()) &&
        std::find_first_of(fields.begin(), fields.end(), names.begin(), names.end()) !=
            fields.end())
      return;
  }
  // R writes each row's name before the named columns.
  if (const Index row = found.first_link; row < rows.size() &&
                                          rows[row].size() == header.size() + 1 &&
                                          rows[row][0] == "1" && rows.starts_with_quote()) {
    for (std::size_t* column : {&found.from, &found.to, &found.weight}) ++*column;
    found.names.emplace_back();
  }
  for (const std::string_view name : header) found.names.push_back(lower(name));
  // Above named nodes, a row as wide as the rest may be a link, and the header another.
  for (Index row = 0; row + 1 < found.first_link && found.first_link < rows.size(); ++row) {
    const Fields link = rows[found.first_link];
    if (rows[row].size() != link.size() || is_integer(link[std::min(found.from, link.size() - 1)]))
      continue;
    warn(
        "{}:{}: this line is passed over, as line {} reads as a header; if both are "
        "links, put the header \"source target\" above them",
        path, rows.line(row), rows.line(found.first_link - 1));
    break;
  }
  layout = found;
}

// A first line of "nodes", "nodes links" or "nodes nodes links" that the lines below bear out.
void find_counts(const FieldRows& rows, const std::string& path, EdgeLayout& layout) {
  if (rows.size() < 2) return;
  const Fields counts = rows[0];
  const Index below = rows.size() - 1;
  const Index nodes = integer_label(counts.front()).value_or(0);
  const Index links = integer_label(counts.back()).value_or(0);
  if (counts.size() > 3 || !std::ranges::all_of(counts, is_integer) ||
      (counts.size() > 1 && links != below && (links != below / 2 || below % 2 != 0)))
    return;
  std::unordered_set<std::string_view> labels;
  bool within = true;  // every node is a number up to the count
  for (Index row = 1; row <= below; ++row) {
    for (const std::string_view label : rows[row].first(rows[row].size() > 1 ? 2 : 0)) {
      if (!labels.insert(label).second) continue;
      const Index value = integer_label(label).value_or(-1);
      within = within && value >= (counts.size() == 3 ? 1 : 0) && value <= nodes;
    }
  }
  const Index listed = std::ssize(labels);
  const bool square = counts.size() < 3 || counts[0] == counts[1];
  const bool exact = square && listed == nodes && (counts.size() == 1 || links == below);
  // A tree's counts are also a link that could join it, or extend it by a leaf.
  const bool could_be_link =
      counts.size() == 2 && nodes != links &&
      (labels.contains(counts[1]) || (labels.contains(counts[0]) && links <= nodes + 1));
  // Matrix Market without its banner.
  const bool matrix_size = counts.size() == 3 && square && links == below && within &&
                           listed < nodes && nodes <= limits::kAgents &&
                           (rows[1].size() == 2 || name_ending(path) == "mtx");
  if (matrix_size || (exact && !could_be_link)) {
    layout.first_link = 1;
    layout.matrix_size = matrix_size ? nodes : 0;
    layout.passed_over.push_back(fmt::format("the counts on line {}", rows.line(0)));
  } else if (counts.size() > 1 && (square ? listed == nodes || (within && links == below)
                                          : links == below && rows[1].size() == 2)) {
    warn(
        "{}:{}: this line is read as a link, but could count the nodes and links below "
        "it; if it does, put # before it",
        path, rows.line(0));
  }
}

// Rows of words above rows of integers are headings.
void survey_labels(const FieldRows& rows, const std::string& path, EdgeLayout& layout) {
  Index integer_rows = 0;
  Index first_integer_row = 0;
  Index named_line = 0;  // the first line with a named node that cannot be a heading
  Index links = 0;
  for (Index row = layout.first_link; row < rows.size(); ++row) {
    const Fields fields = rows[row];
    if (repeats_header(rows, layout, row)) continue;
    ++links;
    const bool from = layout.from < fields.size() && is_integer(fields[layout.from]);
    const bool to = layout.to < fields.size() && is_integer(fields[layout.to]);
    if (from && to) {
      if (integer_rows++ == 0) first_integer_row = row;
    } else if (named_line == 0 &&
               (integer_rows > 0 || layout.has_header || from || (to && fields.size() == 2))) {
      named_line = rows.line(row);
    }
  }
  layout.integers = named_line == 0 && integer_rows > 0 && links - integer_rows <= kMostHeadings;
  if (layout.integers && !layout.has_header) {
    for (; layout.first_link < first_integer_row; ++layout.first_link)
      layout.passed_over.push_back(
          fmt::format("the heading on line {}", rows.line(layout.first_link)));
  } else if (named_line > 0 && 2 * integer_rows >= links) {
    warn(
        "{}:{}: a node is not a whole number, so all nodes are taken as names, in "
        "order of appearance",
        path, named_line);
  }
}

}  // namespace

bool repeats_header(const FieldRows& rows, const EdgeLayout& layout, Index row) {
  if (!layout.has_header) return false;
  const Fields header = rows[layout.first_link - 1];
  return std::equal(header.begin(), header.end(), rows[row].begin(), rows[row].end());
}

EdgeLayout detect_edge_layout(const FieldRows& rows, const std::string& path) {
  EdgeLayout layout;
  find_header(rows, path, layout);
  if (layout.has_header) {
    note_count(layout.passed_over, layout.first_link - 1, "title row");
    layout.passed_over.push_back(
        fmt::format("the header on line {}", rows.line(layout.first_link - 1)));
  } else if (rows.size() > 0 && rows[0].front().empty() && rows[0].size() > 2) {
    fail(
        "{}:{}: column 1 is unnamed, like the row index that pandas and R write; call the nodes' "
        "columns source and target, or set network.format = \"matrix\" if it is one",
        path, rows.line(0));
  } else {
    find_counts(rows, path, layout);
  }
  survey_labels(rows, path, layout);
  return layout;
}

}  // namespace qdgd
