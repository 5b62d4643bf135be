// label [qid:N] index:value ... [# comment]
#include <algorithm>
#include <charconv>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

using Feature = std::pair<std::int32_t, double>;

std::vector<std::string_view> words_of(std::string_view line) {
  return split(line.substr(0, line.find('#')), " \t");
}

Feature parse_entry(std::string_view word, const DataSource& source, Index line) {
  const std::size_t colon = word.find(':');
  const std::string_view digits = word.substr(0, colon);
  Index index = -1;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), index);
  if (error == std::errc::result_out_of_range || index > limits::kDimension) {
    fail("{}:{}: the index in {} is past the limit of {} on the dimension; renumber the features",
         source.path, line, excerpt(word), limits::kDimension);
  }
  const std::optional<double> value =
      colon == std::string_view::npos ? std::nullopt : parse_number(word.substr(colon + 1));
  if (end != digits.data() + digits.size() || index < 0 || !value) {
    fail("{}:{}: {} is not an entry; write a whole index, a colon and a finite number, as in 3:0.5",
         source.path, line, excerpt(word));
  }
  if (index == 0 && source.index_base == "1") {
    fail("{}:{}: {} has index 0; set problem.index_base = 0, or number the features from 1",
         source.path, line, excerpt(word));
  }
  return {static_cast<std::int32_t>(index), *value};
}

double parse_target(std::string_view word, const DataSource& source, Index line, Labels& labels) {
  if (word.find_first_of(":,") != std::string_view::npos) {
    fail("{}:{}: the row starts with {}; start it with a single label", source.path, line,
         excerpt(word));
  }
  if (source.kind == Targets::unlabelled) return 0;
  if (is_missing(word)) return NAN;
  if (source.has_labels()) return labels.add(word, '.', source.path, line);
  const std::optional<double> target = parse_number(word);
  if (!target)
    fail("{}:{}: the target {} is not a finite number; mend it, or remove the row", source.path,
         line, excerpt(word));
  return *target;
}

// Whether the first row is the number of rows below it, and perhaps of features and labels.
bool counts_the_rows(const std::vector<std::string_view>& words, Lines below,
                     const std::string& path) {
  const auto is_entry = [](std::string_view word) {
    return word.find(':') != std::string_view::npos;
  };
  if (std::ranges::any_of(words, is_entry)) return false;
  const Index line = below.number();
  double rows = 0;
  Pulse pulse;
  for (std::string_view text; below.next(text); pulse(1 + std::ssize(text)))
    rows += trim(text.substr(0, text.find('#'))).empty() ? 0 : 1;
  const bool counts = parse_number(words[0]) == rows;
  if (words.size() > 1 && !counts) {
    fail(
        "{}:{}: this first line has no index:value entries, as the LIBSVM rows below do, and does "
        "not count them; if it is a title or counts, put # before it",
        path, line);
  }
  if (words.size() == 1 && counts) {
    warn(
        "{}:{}: this line is read as a row of zeros, but could count the rows below "
        "it; if it does, put # before it",
        path, line);
  }
  return words.size() > 1;
}

}  // namespace

bool looks_like_libsvm(std::string_view text) {
  std::string_view line;
  Index rows = 0;
  for (Lines lines(text); lines.next(line) && lines.number() < 1000;) {
    const std::vector<std::string_view> words = words_of(line);
    rows += words.empty() ? 0 : 1;
    if (words.size() < 2) continue;
    const std::size_t colon = words[1].find(':');
    const bool indexed = colon != std::string_view::npos && colon > 0 &&
                         words[1].find_first_not_of("0123456789") == colon;
    // A time of day in a table is followed by a separator, or by cells with no colon.
    const bool alone = words[1].find_first_of(",;") == std::string_view::npos &&
                       std::count(words[1].begin(), words[1].end(), ':') == 1;
    if (words[1].starts_with("qid:")) return true;
    if (indexed && alone && (words.size() == 2 || words[2].find(':') != std::string_view::npos))
      return true;
    // The first line may hold counts.
    if (rows > 1 && looks_numeric(words[0]) && looks_numeric(words[1])) return false;
  }
  return false;
}

Table parse_libsvm(std::string_view text, const DataSource& source) {
  if (!source.target.empty() || !source.exclude.empty() || !source.targets.empty() ||
      !source.agent.empty()) {
    fail("{} is in LIBSVM format, whose rows start with their target; leave out problem.{}",
         source.path,
         !source.target.empty()                  ? "target"
         : !source.exclude.empty()               ? "exclude"
         : !source.agent.empty()                 ? "agent"
         : source.role == DataSource::Role::test ? "test_targets"
                                                 : "targets");
  }
  const Index most_entries = std::count(text.begin(), text.end(), ':');
  const Index most_rows = std::count(text.begin(), text.end(), '\n') + 1;
  require_memory(static_cast<double>(12 * most_entries + 16 * most_rows), source.path,
                 "use fewer rows");
  Dataset data{.starts = {0}};
  data.values.reserve(most_entries + most_rows);  // with room for an intercept
  data.columns.reserve(most_entries + most_rows);

  Table table;
  Pulse pulse;
  std::vector<std::string> passed;
  Index comments = 0;
  std::vector<Feature> entries;
  Index lowest = 1;
  Index highest = -1;
  std::string_view line;
  for (Lines lines(text); lines.next(line);) {
    const std::vector<std::string_view> words = words_of(line);
    pulse(1 + std::ssize(line));
    if (words.empty()) {
      comments += trim(line).empty() ? 0 : 1;
      continue;
    }
    if (data.rows() == 0 && passed.empty() && counts_the_rows(words, lines, source.path)) {
      passed.push_back(fmt::format("the counts on line {}", lines.number()));
      continue;
    }
    data.targets.push_back(parse_target(words[0], source, lines.number(), table.labels));
    if (std::isnan(data.targets.back())) note_missing_target(table, source, -1, lines.number());
    entries.clear();
    for (const std::string_view word : std::span(words).subspan(1)) {
      if (lower(word.substr(0, 4)) != "qid:")
        entries.push_back(parse_entry(word, source, lines.number()));
    }
    std::sort(entries.begin(), entries.end());
    Index last = -1;
    for (const auto& [index, value] : entries) {
      if (index == last)
        fail("{}:{}: index {} appears twice in the row; keep one", source.path, lines.number(),
             index);
      last = index;
      lowest = std::min(lowest, last);
      if (value == 0) continue;
      data.columns.push_back(index);
      data.values.push_back(value);
    }
    highest = std::max(highest, last);
    data.starts.push_back(std::ssize(data.values));
  }

  // Indices count from 1, unless one is 0, or the key or scikit-learn's comment says from 0.
  const bool declared =
      source.index_base == "auto" &&
      text.substr(0, 200).find("# Column indices are zero-based") != std::string_view::npos;
  const std::int32_t base = source.index_base == "0" || lowest == 0 || declared ? 0 : 1;
  for (std::int32_t& column : data.columns) column -= base;
  data.dimension = highest + 1 - base;
  require_table_fits(source.path, data.rows(), data.dimension, 0);
  if (data.dimension < 1 && source.role != DataSource::Role::test)
    fail("{} has no features; write each row as a label and then index:value entries", source.path);
  note_count(passed, comments, "comment");
  table.data = std::move(data);
  table.understood =
      fmt::format("LIBSVM, indices from {}; target first{}", base, passed_over(passed));
  table.index_base = std::to_string(base);
  return table;
}

}  // namespace qdgd
