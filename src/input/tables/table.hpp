#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/arrays/array_file.hpp"
#include "input/tables/columns.hpp"
#include "input/tables/labels.hpp"
#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// A file's rows as they were read.
struct Table {
  Dataset data;  // where the source has labels, each target is a place in `labels`
  Labels labels;
  std::string understood;  // the format and the target, as the user is told them
  std::string index_base;  // "0" or "1" for LIBSVM, whose rows do not show their width; else ""
  ColumnRoles columns;
  std::vector<std::string> names;  // of all the columns, if there is a header
  bool could_have_header = false;  // it is text, and its first row was read as data
  std::vector<std::string> paths;  // every file that was read
};

// A file of any format, with the labels' own file if the source has one.
Table read_table(const DataSource& source);

// One reader a format. They use `source.path` in messages, and leave the targets 0 if they do not
// hold them.
Table parse_text_table(std::string_view text, const DataSource& source);  // any of the next three
Table parse_delimited(std::string_view text, const DataSource& source, char delimiter = 0);
Table parse_arff(std::string_view text, const DataSource& source);
bool looks_like_arff(std::string_view text);
Table parse_libsvm(std::string_view text, const DataSource& source);
bool looks_like_libsvm(std::string_view text);
Table read_array_table(ArrayFile& file, const DataSource& source);

// The targets alone, from the file `source.path`. `rows` is how many there should be.
Table parse_target_lines(std::string_view text, const DataSource& source, Index rows);
Table read_target_array(ArrayFile& file, const DataSource& source);

// Warns of a feature that looks like an identifier, and of one that looks like the real target.
void warn_of_doubtful_columns(const Table& table, const DataSource& source);

// Refuses a table that is past the limits, before it is allocated.
void require_table_fits(const std::string& path, Index rows, Index features, double bytes);

// Keeps the rows of the labels in `problem.classes`, and turns labels into the targets that the
// objective takes, by the training set's labels in both tables. Returns what it did, for the user.
std::string assign_classes(const ProblemSpec& spec, Table& training, Table* test);

struct DataFiles {
  Dataset training;
  std::optional<Dataset> test;  // as wide, and with the same classes
  std::vector<std::string> paths;
};

// Reads a problem's files, and tells the user what it understood.
DataFiles read_data(const ProblemSpec& spec);

}  // namespace qdgd
