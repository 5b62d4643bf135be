#include "input/graphs/edge_layout.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

using Fields = std::vector<std::string>;
constexpr Index kMostHeadings = 8;

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}
bool is_integer(std::string_view text) { return is_digits(text) || integer_label(text); }

// The one that gives the most rows two nodes.
char detect_delimiter(std::string_view text) {
  char best = ' ';
  Index most = 0;
  for (const char delimiter : {'\t', ';', ',', ' '}) {
    Index fitting = 0;
    Records row(text, delimiter);
    for (int seen = 0; seen < 100 && row.next(); ++seen) {
      const Fields fields = fields_of(row);
      if (fields.size() < 2 || fields[0].find('{') != std::string::npos) continue;
      const std::vector<std::string_view> words = split(fields[0], " \t");
      fitting += words.size() > 1 && looks_numeric(words[0]) && looks_numeric(words[1]) ? 0 : 1;
    }
    if (fitting > most) best = delimiter;
    most = std::max(most, fitting);
  }
  return best;
}

// The first field that is one of the words, or starts with one that ends in "*".
std::size_t find_named(const Fields& fields, std::string_view words) {
  const std::vector<std::string_view> listed = split(words, " ");
  return std::find_if(
             fields.begin(), fields.end(),
             [&](const std::string& field) {
               const std::string name = lower(field);
               return std::any_of(listed.begin(), listed.end(), [&](std::string_view word) {
                 return word.ends_with('*') ? name.starts_with(word.substr(0, word.size() - 1))
                                            : name == word;
               });
             }) -
         fields.begin();
}

// Such as node1 and node2, or user_a and user_b.
bool are_paired(const std::string& a, const std::string& b) {
  if (a.size() < 2 || a.size() != b.size() || is_integer(a) ||
      !b.starts_with(a.substr(0, a.size() - 1)))
    return false;
  const std::string ends = lower(std::string{a.back(), b.back()});
  return ends == "12" || ends == "ab" || ends == "ij";
}

// Sets the columns if these fields read as their names.
bool read_header(const Fields& fields, EdgeLayout& layout) {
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

// Words that could name columns are nodes after all if they occur again.
void find_header(std::string_view text, EdgeLayout& layout) {
  Records row(text, layout.delimiter);
  EdgeLayout found = layout;
  for (Index seen = 0; !found.has_header; ++seen) {
    if (seen == kMostHeadings || !row.next()) return;
    const Fields fields = fields_of(row);
    if (fields.size() > 1 && is_integer(fields[0]) && is_integer(fields[1])) return;
    found.has_header = read_header(fields, found);
  }
  const Fields header = fields_of(row);
  const Fields names{header[found.from], header[found.to]};
  found.first_link_line = row.line() + 1;
  for (bool first = true; row.next(); first = false) {
    const Fields fields = fields_of(row);
    if (std::find_first_of(fields.begin(), fields.end(), names.begin(), names.end()) !=
        fields.end())
      return;
    // R writes each row's name before the named columns.
    if (first && fields.size() == header.size() + 1 && fields[0] == "1" &&
        trim(text).starts_with('"')) {
      for (std::size_t* column : {&found.from, &found.to, &found.weight}) ++*column;
    }
  }
  layout = found;
}

// A first line of "nodes", "nodes links" or "nodes nodes links" that the lines below bear out.
void find_counts(std::string_view text, const std::string& path, EdgeLayout& layout) {
  Records row(text, layout.delimiter);
  if (!row.next()) return;
  const Fields counts = fields_of(row);
  const Index line = row.line();
  if (counts.size() > 3 || !std::all_of(counts.begin(), counts.end(), is_digits) ||
      (counts.size() == 3 && counts[0] != counts[1]))
    return;
  const Index nodes = integer_label(counts.front()).value_or(0);
  const Index links = integer_label(counts.back()).value_or(0);
  if (counts.size() > 1) {
    Index below = 0;
    for (Records rest = row; below <= links && rest.next();) ++below;
    if (below != links) return;
  }
  std::unordered_set<std::string> labels;
  while (row.next()) {
    const Fields fields = fields_of(row);
    if (fields.size() > 1) labels.insert(fields.begin(), fields.begin() + 2);
  }
  if (std::ssize(labels) != nodes) return;
  // A tree's counts are also a link that could join it, or extend it by a leaf.
  const bool could_be_link =
      counts.size() == 2 && nodes != links &&
      (labels.contains(counts[1]) || (labels.contains(counts[0]) && links <= nodes + 1));
  if (could_be_link) {
    return warn(
        fmt::format("{}:{}: this line is read as a link, but could count the nodes and links below "
                    "it; if it does, put # before it",
                    path, line));
  }
  inform(fmt::format("{}:{}: this line counts what is below it, and is passed over", path, line));
  layout.first_link_line = line + 1;
}

// Rows of words above rows of integers are headings.
void survey_labels(std::string_view text, const std::string& path, EdgeLayout& layout) {
  Index integer_rows = 0;
  Index first_integer_line = 0;
  Index named_line = 0;  // the first below a row of integers, or that mixes the two
  bool long_ones = false;
  for (Records row(text, layout.delimiter); row.next();) {
    if (row.line() < layout.first_link_line) continue;
    ++layout.rows;
    Fields fields = fields_of(row);
    const std::size_t width = fields.size();
    fields.resize(std::max({width, layout.from + 1, layout.to + 1}));
    const std::string& from = fields[layout.from];
    const std::string& to = fields[layout.to];
    if (is_integer(from) && is_integer(to)) {
      if (integer_rows++ == 0) first_integer_line = row.line();
      long_ones = long_ones || !integer_label(from) || !integer_label(to);
    } else if (named_line == 0 && (integer_rows > 0 || layout.has_header || is_integer(from) ||
                                   (is_integer(to) && width == 2))) {
      named_line = row.line();
    }
  }
  if (named_line == 0 && integer_rows > 0 && layout.rows - integer_rows <= kMostHeadings) {
    layout.first_link_line = first_integer_line;
    layout.labels = long_ones ? EdgeLayout::Labels::long_integers : EdgeLayout::Labels::integers;
    return;
  }
  layout.labels = EdgeLayout::Labels::names;
  if (named_line > 0 && 2 * integer_rows >= layout.rows) {
    warn(
        fmt::format("{}:{}: a node is not a whole number, so all nodes are taken as names, in "
                    "order of appearance",
                    path, named_line));
  }
}

// A word after two names is the rest of a name with a space in it, or the node after a relation as
// in "a binds b". Between other separators it may also be an attribute, unless it is a node too.
void require_no_third_node(std::string_view text, const std::string& path,
                           const EdgeLayout& layout) {
  constexpr std::size_t kMostKept = 1000;
  std::unordered_set<std::string> nodes;
  std::unordered_map<std::string, Index> words;
  const auto reject = [&](const std::string& word, Index line) {
    fail(
        "{}:{}: {} comes after the two nodes and is not a weight; quote a name that holds a space, "
        "or put a header above that calls the nodes' columns source and target",
        path, line, excerpt(word));
  };
  for (Records row(text, layout.delimiter); row.next();) {
    const Fields fields = fields_of(row);
    if (row.line() < layout.first_link_line) continue;
    if (nodes.size() < kMostKept) nodes.insert(fields[0]);
    if (fields.size() < 3 || fields[2].starts_with('{')) continue;
    if (looks_numeric(fields[2]) && !fields.back().starts_with('{')) continue;
    if (layout.delimiter == ' ') reject(fields[2], row.line());
    if (words.size() < kMostKept) words.try_emplace(fields[2], row.line());
    if (words.contains(fields[0])) reject(fields[0], words[fields[0]]);
    if (nodes.contains(fields[2])) reject(fields[2], row.line());
  }
}

// Without a header, further columns are passed over only if they cannot be more nodes.
void require_one_link_a_row(std::string_view text, const std::string& path,
                            const EdgeLayout& layout) {
  std::size_t first_width = 0;
  std::size_t rows = 0;
  bool within_one = true;
  for (Records row(text, layout.delimiter); row.next();) {
    if (row.line() < layout.first_link_line) continue;
    Fields fields = fields_of(row);
    if (fields.size() < 2) return;  // refused when it is read
    if (fields.back().starts_with('{')) fields.pop_back();
    if (rows++ == 0) first_width = fields.size();
    const bool only_a_weight = std::max(fields.size(), first_width) == 3 &&
                               (fields.size() < 3 || looks_numeric(fields[2]));
    if (fields.size() != first_width && fields.size() > 1 && !only_a_weight) {
      fail(
          "{}:{}: the line has {} fields where the first link has {}; write one link a line, not "
          "an adjacency list, and quote a name that holds a space",
          path, row.line(), fields.size(), first_width);
    }
    for (std::size_t j = 0; within_one && j < std::min<std::size_t>(fields.size(), 2); ++j)
      within_one = std::abs(parse_number(fields[j]).value_or(2)) <= 1;
  }
  if (within_one && rows > 2 && rows == first_width) {
    fail(
        "{} looks like a {} by {} matrix; save it as Matrix Market (scipy.io.mmwrite), or write "
        "one link a line",
        path, rows, rows);
  }
}

}  // namespace

std::optional<std::int64_t> integer_label(std::string_view text) {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  const std::optional<double> real = parse_number(text);
  if (real && *real == std::floor(*real) && std::abs(*real) < 0x1p53)
    return static_cast<std::int64_t>(*real);
  return {};
}

std::vector<std::string> fields_of(const Records& row) {
  Fields fields;
  fields.reserve(row.cells().size());
  for (const std::string_view cell : row.cells()) {
    const std::string_view last = fields.empty() ? "" : std::string_view(fields.back());
    if (last.starts_with('{') || (last.starts_with('(') && !last.ends_with(')'))) {
      (fields.back() += ' ') += cell;
      continue;
    }
    if (cell.starts_with('#') && fields.size() >= 2) break;
    const std::size_t comment = fields.empty() ? std::string_view::npos : cell.find(" # ");
    fields.emplace_back(trim(cell.substr(0, comment)));
    if (comment != std::string_view::npos) break;
  }
  return fields;
}

EdgeLayout detect_edge_layout(std::string_view text, char delimiter, const std::string& path) {
  EdgeLayout layout{.delimiter = delimiter != 0 ? delimiter : detect_delimiter(text)};
  find_header(text, layout);
  if (Records first(text, layout.delimiter); !layout.has_header && first.next() &&
                                             first.cells().front().empty() &&
                                             first.cells().size() > 2) {
    fail(
        "{}:{}: column 1 is unnamed, like the row index that pandas and R write; remove it, or "
        "call the nodes' columns source and target",
        path, first.line());
  }
  if (!layout.has_header) find_counts(text, path, layout);
  survey_labels(text, path, layout);
  if (layout.has_header) return layout;
  if (layout.labels == EdgeLayout::Labels::names) require_no_third_node(text, path, layout);
  require_one_link_a_row(text, path, layout);
  return layout;
}

}  // namespace qdgd
