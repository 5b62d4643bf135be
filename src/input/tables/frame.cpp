#include "input/tables/frame.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

using Strings = std::vector<std::string>;

FrameArray parse_array(const nlohmann::json& all, const char* name) {
  if (!all.contains(name)) return {};
  const nlohmann::json& stated = all.at(name);
  FrameArray array{stated.value("columns", Strings()), stated.value("numbered", false)};
  if (stated.contains("index")) {
    const nlohmann::json& index = stated.at("index");
    array.index = index.is_array() ? RowNames{RowNames::Kind::given, index.get<Strings>()}
                                   : RowNames{RowNames::Kind::counted};
  }
  if (!stated.contains("coded")) return array;
  for (const auto& column : stated.at("coded").items()) {
    const auto type = column.value().at("type").get<std::string>();
    array.coded[parse_integer<Index>(column.key()).value_or(-1)] = {
        type == "text"    ? CodedColumn::Type::text
        : type == "whole" ? CodedColumn::Type::whole
                          : CodedColumn::Type::category,
        column.value().at("levels").get<Strings>()};
  }
  return array;
}

void require_codes(Column column, const CodedColumn& coded, const std::string& path) {
  Pulse pulse;
  for (Index row = 0; row < column.rows; ++row, pulse(4)) {
    const double code = column[row];
    if (code < 0 || code >= static_cast<double>(coded.levels.size()) || code > std::floor(code))
      reject_frame(path);
  }
}

void label_codes(Column column, const CodedColumn& coded, Labels& labels, const std::string& path) {
  require_codes(column, coded, path);
  std::vector<double> places(coded.levels.size(), NAN);
  Pulse pulse;
  for (Index row = 0; row < column.rows; ++row, pulse(16)) {
    if (std::isnan(column[row])) continue;
    const auto code = static_cast<Index>(column[row]);
    if (std::isnan(places[code])) places[code] = labels.add(coded.levels[code], '.', path, row + 1);
    column[row] = places[code];
  }
}

// Where numbers are needed. Texts that all spell numbers are taken for those, with a warning.
void number_codes(Column column, const CodedColumn& coded, Flaw::Kind kind, Index place,
                  Table& table, const DataSource& source) {
  require_codes(column, coded, source.path);
  const std::string what = place < 0 ? "y" : column_label(place, table.names);
  std::vector<double> numbers;
  Pulse pulse;
  for (const std::string& level : coded.levels) {
    pulse(16);
    numbers.push_back(parse_number(trim(level)).value_or(parse_truth(level).value_or(NAN)));
    if (!std::isnan(numbers.back())) continue;
    table.note(kind, place, [&] {
      return fmt::format("{}: {} holds text, such as {}", source.path, what, excerpt(level));
    });
  }
  renumber(column, numbers);
  if (coded.type == CodedColumn::Type::text && !table.flaws.contains({kind, place}))
    warn(
        "{}: {} holds texts, which are taken for the numbers that they spell; if that is meant, "
        "convert it with .astype(float)",
        source.path, what);
}

// A two-class objective takes "yes", "Yes" and "no" as a file's labels, since it could not take
// them as three.
Labels labels_for(const CodedColumn& coded, const DataSource& source) {
  if (source.kind != Targets::binary || coded.levels.size() <= 2 || coded.levels.size() > 100)
    return Labels::exact();
  Labels merged;
  for (const std::string& level : coded.levels) merged.add(level, '.', source.path, 0);
  return merged.size() == 2 ? Labels() : Labels::exact();
}

}  // namespace

void reject_frame(const std::string& path) {
  fail(
      "{}: its frame.json does not describe its arrays; give the table in Python again, or save it "
      "as CSV",
      path);
}

std::optional<Frame> frame_of(ArrayFile& file, const std::string& path) {
  const std::string text = file.document("frame.json");
  if (text.empty()) return {};
  try {
    const nlohmann::json all = nlohmann::json::parse(text);
    Frame frame{parse_array(all, "A"), parse_array(all, "y")};
    if (all.contains("owner")) frame.owner = all.at("owner").get<std::string>();
    return frame;
  } catch (const nlohmann::json::exception&) {
    reject_frame(path);
  }
}

// A number is a column's place, as for a file, unless it can only be a name.
DataSource FrameArray::with_numbered_columns(DataSource source, bool has_targets) const {
  const auto resolve = [&](std::string& wanted, const char* key) {
    const bool is_number = wanted.starts_with(kColumnNumber);
    const std::string name = wanted.substr(is_number ? 1 : 0);
    if (name.empty() || (is_number && !numbered) ||
        std::count(names.begin(), names.end(), name) != 1)
      return;
    const Index number = std::find(names.begin(), names.end(), name) - names.begin() + 1;
    const Index as_number = is_number ? parse_integer<Index>(name).value_or(0) : 0;
    if (as_number != number && as_number >= 1 && as_number <= std::ssize(names)) {
      return warn(
          "{0}: {1} in problem.{2} is the place from 1, and so the column named {3}; write \"{1}\" "
          "for the column of that name, or {3} to keep this one",
          source.path, name, key, string_literal(names[as_number - 1]));
    }
    wanted = kColumnNumber + std::to_string(number);
  };
  if (has_targets && source.role == DataSource::Role::training && !source.target.empty() &&
      contains(names, source.target)) {
    fail(
        "{} is a pair, so its targets are y and not the column {}; leave out problem.target, or "
        "give the table alone",
        source.path, excerpt(source.target));
  }
  if (has_targets) source.target.clear();
  if (source.holds_targets()) resolve(source.target, "target");
  resolve(source.agent, "agent");
  for (std::string& column : source.exclude) resolve(column, "exclude");
  return source;
}

void FrameArray::apply_to_features(Table& table, const DataSource& source) const {
  const std::vector<Index>& features = table.columns.features;
  for (Index j = 0; j < std::ssize(features); ++j) {
    const auto found = coded.find(features[j]);
    if (found == coded.end()) continue;
    const Column column(table.data, j);
    const bool is_agent = table.columns.has_agent && j + 1 == std::ssize(features);
    if (is_agent || (source.categories == Categories::one_hot &&
                     found->second.type != CodedColumn::Type::whole)) {
      label_codes(column, found->second, table.categories[j] = Labels::exact(limits::kAgents),
                  source.path);
    } else {
      number_codes(column, found->second, Flaw::Kind::text, features[j], table, source);
    }
  }
}

void FrameArray::apply_to_targets(Table& table, Index column, const DataSource& source) const {
  const Column targets(table.data.targets);
  const auto found = coded.find(column);
  if (found == coded.end()) {
    if (source.has_labels()) label_numbers(targets, table.labels, source.path);
  } else if (source.has_labels()) {
    label_codes(targets, found->second, table.labels = labels_for(found->second, source),
                source.path);
  } else {
    number_codes(targets, found->second, Flaw::Kind::text_target, table.columns.target, table,
                 source);
  }
}

RowNames FrameArray::row_names(Index rows, const std::string& path) const {
  if (index.kind == RowNames::Kind::given && std::ssize(index.given) != rows) reject_frame(path);
  return index;
}

}  // namespace qdgd
