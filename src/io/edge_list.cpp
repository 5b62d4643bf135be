// from to [weight | {'weight': w, ...}], as NetworkX, SNAP and spreadsheets write them.
#include <algorithm>
#include <array>
#include <charconv>
#include <unordered_map>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "io/cells.hpp"
#include "io/graph_file.hpp"

namespace qdgd {
namespace {

// Also 3.0 and 3e+00, as NumPy writes a table of floats.
std::optional<std::int64_t> integer_label(std::string_view text) {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  const std::optional<double> real = parse_number(text);
  if (real && *real == std::floor(*real) && std::abs(*real) < 0x1p53)
    return static_cast<std::int64_t>(*real);
  return {};
}

// Splits a row into its nodes and the rest, joining the pieces of a node such as (0, 1).
std::vector<std::string> fields_of(const Records& row) {
  std::vector<std::string> fields;
  fields.reserve(3);
  for (const std::string_view cell : row.cells()) {
    const bool open_tuple =
        !fields.empty() && fields.back().starts_with('(') && !fields.back().ends_with(')');
    if (cell.starts_with('#') && fields.size() >= 2) break;
    if (open_tuple || fields.size() == 3) {
      (fields.back() += ' ') += cell;
    } else {
      fields.emplace_back(cell);
    }
  }
  if (fields.size() == 2)
    fields[1] = std::string(trim(std::string_view(fields[1]).substr(0, fields[1].find(" #"))));
  return fields;
}

// The one that gives the most rows two nodes. NetworkX's attributes hold commas and spaces of
// their own, and it names a grid's nodes (0, 1).
char detect_delimiter(std::string_view text) {
  char best = ' ';
  Index most = 0;
  for (const char delimiter : {'\t', ';', ',', ' '}) {
    Index fitting = 0;
    Records row(text, delimiter);
    for (int seen = 0; seen < 100 && row.next(); ++seen) {
      const std::vector<std::string> cells = fields_of(row);
      if (cells.size() < 2 || cells[0].empty() || cells[1].empty() ||
          cells[0].find('{') != std::string_view::npos)
        continue;
      const std::vector<std::string_view> words = split(cells[0], " \t");
      fitting += words.size() > 1 && looks_numeric(words[0]) && looks_numeric(words[1]) ? 0 : 1;
    }
    if (fitting > most) best = delimiter;
    most = std::max(most, fitting);
  }
  return best;
}

double weight_of(std::string_view rest) {
  if (rest.starts_with('{')) {
    const std::size_t key = std::min(rest.find("'weight':"), rest.find("\"weight\":"));
    if (key == std::string_view::npos) return NAN;
    rest.remove_prefix(key + 9);
    if (trim(rest).starts_with("np.")) rest.remove_prefix(rest.find('(') + 1);  // np.float64(0.5)
  }
  const std::vector<std::string_view> words = split(rest, " )}");
  if (words.empty()) return NAN;
  const std::string_view word = words[0].substr(0, words[0].find_last_not_of(',') + 1);
  return parse_number(word).value_or(parse_number(word, ',').value_or(NAN));
}

bool is_column_name(const std::string& text) {
  constexpr std::array kWords{"source", "target", "from", "to", "src", "dst", "dest", "start",
                              "end",    "head",   "tail", "u",  "v",   "i",   "j"};
  constexpr std::array kStems{"node",   "vertex", "agent",  "id",  "source",
                              "target", "from",   "tonode", "to_", "destination"};
  const std::string name = lower(text);
  return std::count(kWords.begin(), kWords.end(), name) > 0 ||
         std::any_of(kStems.begin(), kStems.end(),
                     [&](const char* stem) { return name.starts_with(stem); });
}

struct Survey {
  Index rows = 0;
  Index first_link_line = 0;  // rows above it are titles or a header
  bool all_integers = true;   // from there on
};

// Rows of words above rows of integers are headings. Among named nodes a heading shows by its
// words, which occur nowhere else.
Survey survey(std::string_view text, char delimiter, const std::string& path) {
  Survey found;
  Index integer_rows = 0;
  Index first_integer_line = 0;
  Index named_line = 0;  // the first below an integer row, or that mixes the two
  Index header_line = 0;
  std::vector<std::string> header;
  for (Records row(text, delimiter); row.next();) {
    const std::vector<std::string> fields = fields_of(row);
    const int integers = (integer_label(fields[0]) ? 1 : 0) +
                         (fields.size() > 1 && integer_label(fields[1]) ? 1 : 0);
    const bool title = integer_rows == 0 && !integer_label(fields[0]) && fields.size() != 2 &&
                       std::isnan(fields.size() > 2 ? weight_of(fields[2]) : NAN);
    if (integers == 2 && integer_rows++ == 0) first_integer_line = row.line();
    if (integers < 2 && (integer_rows > 0 || (integers == 1 && !title)) && named_line == 0)
      named_line = row.line();
    if (fields.size() > 1 && !header.empty() &&
        std::find_first_of(fields.begin(), fields.begin() + 2, header.begin(),
                           header.begin() + 2) != fields.begin() + 2)
      header_line = 0;
    if (found.rows++ < 5 && header.empty() && fields.size() > 1 && is_column_name(fields[0]) &&
        is_column_name(fields[1])) {
      header = fields;
      header_line = row.line();
    }
  }
  found.all_integers = named_line == 0 && 2 * integer_rows >= std::min<Index>(found.rows, 2) &&
                       integer_rows + 10 > found.rows;
  found.first_link_line = found.all_integers ? first_integer_line
                          : found.rows > 1   ? header_line + 1
                                             : 0;
  if (named_line > 0 && 2 * integer_rows >= found.rows) {
    warn(
        fmt::format("{}:{}: a node is not a whole number, so all nodes are taken as names, in "
                    "order of appearance",
                    path, named_line));
  }
  return found;
}

// `ends` has each entry's two labels.
void number_in_ascending_order(const std::vector<std::int64_t>& ends, GraphListing& listing) {
  std::vector<std::pair<std::int64_t, std::size_t>> order(ends.size());
  for (std::size_t k = 0; k < ends.size(); ++k) order[k] = {ends[k], k};
  std::stable_sort(order.begin(), order.end());
  for (std::size_t k = 0; k < order.size(); ++k) {
    const auto [label, end] = order[k];
    if (k == 0 || label != order[k - 1].first) listing.labels.push_back(std::to_string(label));
    GraphListing::Entry& entry = listing.entries[end / 2];
    (end % 2 == 0 ? entry.from : entry.to) = listing.labels.size() - 1;
  }
}

}  // namespace

GraphListing parse_edge_list(std::string_view text, const std::string& path) {
  char delimiter = take_declared_delimiter(text);
  if (delimiter == 0) delimiter = detect_delimiter(text);
  const Survey found = survey(text, delimiter, path);
  require_memory(120 * static_cast<double>(found.rows), path, "use a smaller graph");

  GraphListing listing;
  listing.entries.reserve(found.rows);
  std::unordered_map<std::string, AgentId> ids;
  std::vector<std::int64_t> ends;
  const auto id_of = [&](const std::string& label) -> AgentId {
    if (found.all_integers) {
      ends.push_back(integer_label(label).value_or(0));
      return 0;  // numbered below
    }
    const auto [place, fresh] = ids.try_emplace(label, ids.size());
    if (fresh) listing.labels.push_back(label);
    return place->second;
  };
  for (Records row(text, delimiter); row.next();) {
    if (row.line() < found.first_link_line) continue;
    const std::vector<std::string> fields = fields_of(row);
    if (fields.size() < 2 || fields[0].empty() || fields[1].empty() || fields[1].starts_with('{')) {
      fail("{}:{}: the line names one node; a link is two, as in \"3 7\"", path, row.line());
    }
    const AgentId from = id_of(fields[0]);
    listing.entries.push_back(
        {from, id_of(fields[1]), fields.size() > 2 ? weight_of(fields[2]) : NAN, row.line()});
  }
  if (listing.entries.empty()) fail("{} lists no links; write one a line, as in \"3 7\"", path);
  number_in_ascending_order(ends, listing);
  listing.agents = std::ssize(listing.labels);
  return listing;
}

}  // namespace qdgd
