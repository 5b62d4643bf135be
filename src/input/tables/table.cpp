#include "input/tables/table.hpp"

#include <cmath>
#include <cstring>
#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

template <class ReadArrays, class ParseText>
Table read_file(const DataSource& source, ReadArrays read_arrays, ParseText parse_text) {
  const Activity activity("reading " + source.path);
  const std::unique_ptr<ArrayFile> file = open_arrays(source.path, source.format);
  Table table = file ? read_arrays(*file) : parse_text(read_text(source.path, source.encoding));
  table.paths = {source.path};
  if (file)
    table.paths.insert(table.paths.end(), file->other_files.begin(), file->other_files.end());
  return table;
}

std::string text_format(std::string_view text, const std::string& path) {
  const std::string start = lower(trim(text).substr(0, 16));
  if (start.starts_with('%') && start.find("matrixmarket") != std::string::npos) {
    fail("{} is a Matrix Market file, which is read only as a graph; {}", path,
         python_advice("import numpy, scipy.io, scipy.sparse; numpy.save(OUT, "
                       "scipy.sparse.coo_matrix(scipy.io.mmread(IN)).toarray())",
                       path, ".npy"));
  }
  if (looks_like_json(text, path)) {
    if (text.find("\"user_data\"") != std::string_view::npos) return "leaf";
    const std::string_view first_line = trim(trim(text).substr(0, trim(text).find('\n')));
    const bool by_line = first_line.ends_with('}') && first_line.size() < trim(text).size();
    fail("{} is JSON, which is read only in LEAF's layout; {}", path,
         python_advice(fmt::format("import pandas; pandas.read_json(IN{}).to_csv(OUT, index=False)",
                                   by_line ? ", lines=True" : ""),
                       path, ".csv"));
  }
  if (start.starts_with("<?xml"))
    fail("{} is XML, which is not read as data; save it as CSV", path);
  if (looks_like_arff(text)) return "arff";
  const bool named_libsvm = is_among(name_ending(path), "svm libsvm svmlight") &&
                            text.find(':') != std::string_view::npos;
  return looks_like_libsvm(text) || (named_libsvm && text.find(',') == std::string_view::npos)
             ? "libsvm"
             : "csv";
}

void add_targets(Table& table, const DataSource& source) {
  DataSource own = source;
  own.path = source.targets;
  own.format = "auto";
  const Index rows = table.data.rows();
  Table targets = read_file(
      own, [&](ArrayFile& file) { return read_target_array(file, own); },
      [&](std::string_view text) { return parse_target_lines(text, own, rows); });
  const Index count = targets.data.rows();
  const bool by_name = table.row_names.kind == RowNames::Kind::given &&
                       targets.row_names.kind == RowNames::Kind::given;
  if (count != rows && !by_name) {
    fail("{} has {} targets, but {} has {} rows; {}", own.path, count, source.path, rows,
         count == table.data.dimension && table.names.empty() && !table.could_have_header
             ? "if each of its columns is a sample, set problem.transposed = true"
         : count == rows + 1 && targets.could_have_header
             ? "if its first line is a name, put # before it"
             : "name the file that has one target for each row");
  }
  table.understood += fmt::format("; targets from {}{}", own.path, targets.understood);
  table.paths.insert(table.paths.end(), targets.paths.begin(), targets.paths.end());
  attach_targets(table, std::move(targets), source.path, own.path);
}

// The readers take the agents' column as a last feature.
void take_owners(Table& table, const std::string& path) {
  Dataset& data = table.data;
  const Index last = data.dimension - 1;
  const Column column(data, last);
  if (auto names = table.categories.extract(last)) {
    table.owners = std::move(names.mapped());
  } else {
    label_numbers(column, table.owners, path);
  }
  data.owners.resize(data.rows());
  Pulse pulse;
  for (Index row = 0; row < data.rows(); ++row) {
    pulse(data.dimension);
    data.owners[row] = column[row];
    std::memmove(&data.values[row * last], &data.values[row * data.dimension],
                 last * sizeof(double));
  }
  data.dimension = last;
  data.values.resize(data.rows() * last);
  table.understood += "; agents from " + column_label(table.columns.features.back(), table.names);
  table.columns.features.pop_back();
  table.columns.has_agent = false;
}

}  // namespace

std::vector<std::string> Table::feature_names() const {
  std::vector<std::string> used;
  for (std::size_t j = 0; !names.empty() && j < columns.features.size(); ++j)
    used.push_back(names[columns.features[j]]);
  return used;
}

void label_numbers(Column column, Labels& labels, const std::string& file) {
  Pulse pulse;
  for (Index row = 0; row < column.rows; ++row, pulse(8)) {
    if (!std::isnan(column[row])) column[row] = labels.add(column[row], file, row + 1);
  }
}

void relabel(Column column, const Labels& from, Labels& into) {
  std::vector<double> places(from.size(), NAN);
  Pulse pulse;
  for (Index row = 0; row < column.rows; ++row, pulse(8)) {
    if (std::isnan(column[row])) continue;
    const auto place = static_cast<Index>(column[row]);
    if (std::isnan(places[place])) places[place] = into.add(from[place]);
    column[row] = places[place];
  }
}

void renumber(Column column, const std::vector<double>& places) {
  Pulse pulse;
  for (Index row = 0; row < column.rows; ++row, pulse(8)) {
    if (!std::isnan(column[row])) column[row] = places[static_cast<Index>(column[row])];
  }
}

void match_labels(Column column, const Labels& from, Labels& into) {
  std::vector<double> places;
  for (const std::optional<Index> known : into.match(from))
    places.push_back(known ? static_cast<double>(*known) : into.add(from[std::ssize(places)]));
  renumber(column, places);
}

void require_table_fits(const std::string& path, Index rows, Index features, double bytes) {
  if (rows == 0) fail("{} has no rows of data; name a table with one sample a row", path);
  if (features > limits::kDimension) {
    fail("{} has {} features, past the limit of {} on the dimension; use fewer", path, features,
         limits::kDimension);
  }
  require_memory(bytes, fmt::format("{}, with {} rows and {} features,", path, rows, features),
                 "use fewer rows, or a sparse LIBSVM file");
}

Table parse_text_table(std::string_view text, const DataSource& source) {
  const std::string format =
      source.format == "auto" ? text_format(text, source.path) : source.format;
  return format == "arff"     ? parse_arff(text, source)
         : format == "libsvm" ? parse_libsvm(text, source)
         : format == "leaf"   ? parse_leaf(text, source)
                              : parse_delimited(text, source);
}

Table read_table(const DataSource& source) {
  Table table = read_file(
      source, [&](ArrayFile& file) { return read_array_table(file, source); },
      [&](std::string_view text) { return parse_text_table(text, source); });
  if (table.columns.has_agent) take_owners(table, source.path);
  if (table.is_doubted && source.role == DataSource::Role::training && source.model.width == 0)
    warn_of_doubtful_columns(table, source);
  if (!source.targets.empty()) add_targets(table, source);
  return table;
}

}  // namespace qdgd
