#include "input/tables/table.hpp"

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
  if (file) table.paths = file->other_files;
  table.paths.push_back(source.path);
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
    const std::string_view first_line = trim(trim(text).substr(0, trim(text).find('\n')));
    const bool by_line = first_line.ends_with('}') && first_line.size() < trim(text).size();
    fail("{} is JSON, which is not read; {}", path,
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
  if (count != rows) {
    fail("{} has {} targets, but {} has {} rows; {}", own.path, count, source.path, rows,
         count == table.data.dimension && table.names.empty() && !table.could_have_header
             ? "if each of its columns is a sample, set problem.transposed = true"
         : count == rows + 1 && targets.could_have_header
             ? "if its first line is a name, put # before it"
             : "name the file that has one target for each row");
  }
  table.data.targets = std::move(targets.data.targets);
  table.labels = std::move(targets.labels);
  table.understood += fmt::format("; targets from {}{}", own.path, targets.understood);
  table.paths.insert(table.paths.end(), targets.paths.begin(), targets.paths.end());
}

}  // namespace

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
                              : parse_delimited(text, source);
}

Table read_table(const DataSource& source) {
  Table table = read_file(
      source, [&](ArrayFile& file) { return read_array_table(file, source); },
      [&](std::string_view text) { return parse_text_table(text, source); });
  if (!source.targets.empty()) add_targets(table, source);
  return table;
}

}  // namespace qdgd
