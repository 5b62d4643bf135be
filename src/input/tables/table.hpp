#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/arrays/array_file.hpp"
#include "input/tables/columns.hpp"
#include "input/tables/labels.hpp"
#include "problem/dataset.hpp"
#include "problem/preparation.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// A column that is not all numbers, by its first such cell.
struct Flaw {
  enum class Kind { text, gap, text_target };

  Kind kind = Kind::gap;
  Index column = -1;    // -1 for targets that are not in a column
  std::string finding;  // as in: a.csv:3: column 2 holds text, such as "east"
  std::string hint;     // a mend that only this column has
  bool is_likely_target = false;
};

// The names that a table from Python has for its rows.
struct RowNames {
  enum class Kind { none, counted, given };  // counted is pandas's default: 0, 1, 2, ...

  Kind kind = Kind::none;
  std::vector<std::string> given;
};

// A file's rows as they were read. A missing value is NaN.
struct Table {
  Dataset data;  // where the source has labels, each target is a place in `labels`
  Labels labels;
  std::map<Index, Labels> categories;  // by feature; its values are places in them
  std::map<Index, std::string>
      typos;  // by feature: the refusal, unless other parts have it as categories
  Labels owners = Labels::exact(limits::kAgents);  // the names for `data.owners`
  bool owners_are_named = true;  // by the user; a list's parts have only their files' names
  RowNames row_names;
  std::map<std::pair<Flaw::Kind, Index>, Flaw> flaws;  // by kind and column
  std::string understood;  // the format and the target, as the user is told them
  std::string index_base;  // "0" or "1" for LIBSVM, whose rows do not show their width; else ""
  ColumnRoles columns;
  std::vector<std::string> names;  // of all the columns, if there is a header
  bool could_have_header = false;  // it is text, and its first row was read as data
  bool is_doubted =
      false;  // it is a spreadsheet's kind of table, whose columns may not all be meant
  std::vector<std::string> paths;  // every file that was read

  // Keeps the column's first flaw of that kind. `finding` gives its text, and is called only then.
  template <class Finding>
  Flaw& note(Flaw::Kind kind, Index column, Finding finding) {
    const auto [entry, is_new] = flaws.try_emplace({kind, column});
    if (is_new) entry->second = {kind, column, finding()};
    return entry->second;
  }
  std::vector<std::string> feature_names() const;  // empty without a header
};

// One column of a dense table, or a vector beside it.
struct Column {
  double* first = nullptr;
  Index rows = 0;
  Index stride = 1;

  explicit Column(Buffer<double>& vector) : first(vector.data()), rows(std::ssize(vector)) {}
  Column(Dataset& data, Index feature)
      : first(widen(data).values.data() + feature), rows(data.rows()), stride(data.dimension) {}
  double& operator[](Index row) const { return first[row * stride]; }
};

// Each of these leaves a missing value as it is.
// Replaces each number by its place in `labels`.
void label_numbers(Column column, Labels& labels, const std::string& file);
// Replaces each place in `from` by one in `into`, which gets only the labels that occur.
void relabel(Column column, const Labels& from, Labels& into);
// Replaces each place k by places[k].
void renumber(Column column, const std::vector<double>& places);
// Replaces each place in `from` by that of its match in `into`, which gets those that have none.
void match_labels(Column column, const Labels& from, Labels& into);

// A file of any format, with the labels' own file if the source has one.
Table read_table(const DataSource& source);

// One reader a format. They use `source.path` in messages, and leave the targets 0 if they do not
// hold them.
Table parse_text_table(std::string_view text, const DataSource& source);  // any of the next four
Table parse_delimited(std::string_view text, const DataSource& source);
Table parse_arff(std::string_view text, const DataSource& source);
bool looks_like_arff(std::string_view text);
Table parse_libsvm(std::string_view text, const DataSource& source);
bool looks_like_libsvm(std::string_view text);
Table parse_leaf(std::string_view text, const DataSource& source);
Table read_array_table(ArrayFile& file, const DataSource& source);

// The targets alone, from the file `source.path`. `rows` is how many there should be.
Table parse_target_lines(std::string_view text, const DataSource& source, Index rows);
Table read_target_array(ArrayFile& file, const DataSource& source);

// Gives `table`, from `path`, the targets that were read apart from it. If both name their rows,
// they are matched by name.
void attach_targets(Table& table, Table targets, const std::string& path,
                    const std::string& targets_path);

void note_missing_target(Table& table, const DataSource& source, Index column, Index line);
// One refusal that names every column with text or gaps which the source's keys do not provide for.
void require_numbers(const Table& table, const DataSource& source);
// Drops the rows that `problem.missing` does not fill in.
void drop_incomplete_rows(Table& table, const DataSource& source);

// Several files as one table. A file's rows are one owner's, unless it names owners itself.
Table read_parts(const DataFiles& files, DataSource source);
// How to read a later part, or a test set, so that its columns are those of `first`.
DataSource reading_like(const Table& first, DataSource source);
// Refuses a table that was so read, and still has other columns. Widens LIBSVM rows.
void require_same_columns(Table& table, const std::string& path, const Table& first,
                          const std::string& first_path);

// Warns of a feature that looks like an identifier, and of one that looks like the real target.
void warn_of_doubtful_columns(const Table& table, const DataSource& source);

// Refuses a table that is past the limits, before it is allocated.
void require_table_fits(const std::string& path, Index rows, Index features, double bytes);

// Keeps the rows of the labels in `problem.classes`, and turns labels into the targets that the
// objective takes, by the training set's labels in both tables. Returns what it did, for the user.
std::string assign_classes(const ProblemSpec& spec, Table& training, Table* test);

struct ProblemData {
  Table training;
  std::optional<Dataset> test;  // as wide, and with the same classes and categories
  Features features;
};

// Reads a problem's files, and tells the user what it understood.
ProblemData read_data(const ProblemSpec& spec);

}  // namespace qdgd
