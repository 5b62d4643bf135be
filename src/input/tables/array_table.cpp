// An array of features with a vector of targets, or one matrix that holds both.
#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "input/tables/array_choice.hpp"
#include "input/tables/frame.hpp"
#include "input/tables/matrix_reader.hpp"
#include "input/tables/table.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

void require_room(const ListedArray& array, const DataSource& source) {
  const auto is_huge = [](Index extent) { return extent < 0 || extent > Index{1} << 40; };
  if (array.count() == 0 || std::ranges::any_of(array.shape, is_huge))
    fail("{} has no rows of data; name a table with one sample a row", source.path);
  require_memory(8 * array.count(), fmt::format("{}, which is {},", source.path, shape_text(array)),
                 "use fewer rows, or a sparse LIBSVM file");
}

// MATLAB and Julia store a matrix by column. MATLAB marks its own; otherwise the targets tell.
bool is_transposed(const ListedArray& matrix, const ListedArray* targets,
                   const DataSource& source) {
  if (source.transposed != "auto") return source.transposed == "true";
  if (targets == nullptr) return matrix.from_matlab;
  if (targets->count() != static_cast<double>(matrix.shape.back())) return false;
  if (matrix.from_matlab || matrix.shape.front() == matrix.shape.back()) return matrix.from_matlab;
  if (source.target.empty() && !has_usual_target_name(*targets)) {
    fail(
        "{}: {} has a value for each column of {}; if those are the targets, set "
        "problem.transposed = true, and if not, set problem.target to a column's number",
        source.path, targets->name, matrix.name);
  }
  return true;
}

void label_targets(Table& table, const DataSource& source) {
  if (source.has_labels()) label_numbers(Column(table.data.targets), table.labels, source.path);
}

// A vector's numbers; or its texts, as places in `labels`.
Buffer<double> read_vector(ArrayFile& file, const ListedArray& vector, const DataSource& source,
                           Labels& labels, Table& table) {
  Buffer<double> values;
  if (!vector.text) {
    values.resize(element_count(vector.shape));
    file.numbers(vector)->read(values);
    const auto gap = std::ranges::find_if(values, [](double value) { return std::isnan(value); });
    if (gap != values.end() && source.has_labels())
      note_missing_target(table, source, -1, gap - values.begin() + 1);
    note_gaps(values, {-1}, 0, vector, source, table);
    return values;
  }
  Pulse pulse;
  for (const std::string& text : file.texts(vector)) {
    pulse(16);
    const Index row = std::ssize(values) + 1;
    if (is_missing(trim(text))) note_missing_target(table, source, -1, row);
    values.push_back(is_missing(trim(text)) ? NAN : labels.add(trim(text), '.', source.path, row));
  }
  return values;
}

void read_targets(ArrayFile& file, const ListedArray& vector, const DataSource& source,
                  Table& table) {
  if (vector.text && !source.has_labels()) {
    fail("{}: {} holds text; code it as numbers, or use kind = \"logistic\" or \"softmax\"",
         source.path, vector.name.empty() ? "it" : vector.name);
  }
  table.data.targets = read_vector(file, vector, source, table.labels, table);
  if (!vector.text) label_targets(table, source);
}

void read_owners(ArrayFile& file, const ListedArray& vector, const DataSource& source,
                 Table& table) {
  if (!is_vector(vector) || vector.count() != static_cast<double>(table.data.rows())) {
    fail("{}: {} is {}, and there are {} rows; give problem.agent a vector with an agent for each",
         source.path, vector.name, shape_text(vector), table.data.rows());
  }
  table.data.owners = read_vector(file, vector, source, table.owners, table);
  if (!vector.text) label_numbers(Column(table.data.owners), table.owners, source.path);
}

// A_columns names the columns of A.
std::vector<std::string> names_of(ArrayFile& file, const ListedArray& matrix, Index columns) {
  const ListedArray* names = file.find(matrix.name + "_columns");
  if (names == nullptr || !names->text || names->count() != static_cast<double>(columns)) return {};
  return file.texts(*names);
}

Table read_sparse_table(ArrayFile& file, const DataSource& source) {
  Table table = read_sparse_rows(file, source);
  if (!source.holds_targets()) return table;
  const ListedArray* vector = file.find("y");
  if (vector == nullptr || !is_vector(*vector) ||
      vector->count() != static_cast<double>(table.data.rows())) {
    fail("{} has {} sparse rows, and no vector y of as many targets; give one target a row",
         source.path, table.data.rows());
  }
  read_targets(file, *vector, source, table);
  return table;
}

void read_matrix(MatrixReader& reader, const DataSource& source, bool holds_target, Table& table) {
  const auto rows = static_cast<double>(reader.rows());
  const auto columns = static_cast<double>(reader.columns());
  require_table_fits(source.path, reader.rows(), reader.columns(),
                     8 * rows * columns + 16 * rows + 24 * columns);
  table.columns = assign_columns(source, reader.columns(), table.names, holds_target);
  reader.read(table);
}

const ListedArray& frame_array(const ArrayFile& file, const char* name, const DataSource& source) {
  const ListedArray* array = file.find(name);
  if (array == nullptr || array->text || array->shape.empty()) reject_frame(source.path);
  require_room(*array, source);
  return *array;
}

Table read_frame_targets(ArrayFile& file, const Frame& frame, const DataSource& source) {
  Table table;
  const ListedArray& vector = frame_array(file, "y", source);
  if (!is_vector(vector)) {
    fail(
        "{} is {}, and a row has one target; give a vector (argmax(axis=1) gives that of one-hot "
        "rows)",
        source.path, shape_text(vector));
  }
  table.data.targets = read_vector(file, vector, source, table.labels, table);
  frame.targets.apply_to_targets(table, 0, source);
  table.row_names = frame.targets.row_names(table.data.rows(), source.path);
  return table;
}

// The matrix is A and the targets are y, and `frame` says the rest. So nothing is detected.
Table read_frame(ArrayFile& file, const Frame& frame, const DataSource& given) {
  const bool has_vector = given.holds_targets() && file.find("y") != nullptr;
  const DataSource source = frame.features.with_numbered_columns(given, has_vector);
  Table table{.understood = "from Python",
              .names = frame.features.names,
              .is_doubted = !frame.features.names.empty()};
  if (holds_sparse_rows(file)) {
    table = read_sparse_rows(file, source);
  } else {
    MatrixReader reader(file, frame_array(file, "A", source), false, source);
    if (!table.names.empty() && std::ssize(table.names) != reader.columns())
      reject_frame(source.path);
    read_matrix(reader, source, source.holds_targets() && !has_vector, table);
    frame.features.apply_to_features(table, source);
  }
  table.row_names = frame.features.row_names(table.data.rows(), source.path);
  if (has_vector) {
    attach_targets(table, read_frame_targets(file, frame, source), source.path, source.path);
  } else if (const Index target = table.columns.target; target >= 0) {
    frame.features.apply_to_targets(table, target, source);
    table.understood += "; target " + column_label(target, table.names);
  } else if (source.holds_targets()) {
    fail("{} is a sparse matrix with no targets; give a pair (A, y)", source.path);
  }
  if (frame.owner && source.agent.empty())
    table.data.owners.assign(table.data.rows(),
                             table.owners.add(*frame.owner, '.', source.path, 1));
  return table;
}

}  // namespace

Table read_array_table(ArrayFile& file, const DataSource& source) {
  if (const std::optional<Frame> frame = frame_of(file, source.path))
    return read_frame(file, *frame, source);
  if (holds_sparse_rows(file)) return read_sparse_table(file, source);
  const ListedArray& matrix = choose_features(file, source);
  require_room(matrix, source);
  const ListedArray* vector =
      source.holds_targets() ? choose_targets(file, source, &matrix) : nullptr;
  const bool in_matrix = source.holds_targets() && vector == nullptr;
  if (in_matrix && source.target.empty() && (matrix.shape.size() != 2 || file.format == "IDX")) {
    fail("{} is {} and has no targets; name their file in problem.{}", source.path,
         shape_text(matrix), source.role == DataSource::Role::test ? "test_targets" : "targets");
  }
  const bool transposed = is_transposed(matrix, vector, source);
  MatrixReader reader(file, matrix, transposed, source);
  if (vector != nullptr && vector->count() != static_cast<double>(reader.rows())) {
    fail(
        "{}: {} has {:.0f} targets, but {} has {} rows; give one target a row, or set "
        "problem.target to a column's number",
        source.path, vector->name, vector->count(), matrix.name, reader.rows());
  }
  Table table{.names = names_of(file, matrix, reader.columns())};
  // `problem.agent` may name an array, as `problem.target` may.
  const ListedArray* owners = source.agent.empty() ? nullptr : file.find(source.agent);
  DataSource columns = source;
  if (owners != nullptr) columns.agent.clear();
  read_matrix(reader, columns, in_matrix, table);
  if (owners != nullptr && source.role == DataSource::Role::training)
    read_owners(file, *owners, source, table);
  if (vector != nullptr) read_targets(file, *vector, source, table);
  if (in_matrix) label_targets(table, source);
  table.understood = fmt::format(
      "{}{}{}{}{}", file.format, file.noun.empty() ? "" : " " + file.noun + " " + matrix.name,
      matrix.shape.size() > 2 ? ", " + shape_text(matrix) : "", transposed ? ", transposed" : "",
      vector != nullptr ? "; target " + file.noun + " " + vector->name
      : in_matrix       ? "; target " + column_label(table.columns.target, {})
                        : "");
  return table;
}

Table read_target_array(ArrayFile& file, const DataSource& source) {
  if (const std::optional<Frame> frame = frame_of(file, source.path))
    return read_frame_targets(file, *frame, source);
  const bool alone = file.arrays.size() == 1 && !file.arrays.front().shape.empty();
  const ListedArray* array = alone ? &file.arrays.front() : choose_targets(file, source, nullptr);
  if (array == nullptr)
    fail("{} holds no vector of targets; store one for each row, under the name y", source.path);
  require_room(*array, source);
  Table table{.understood = file.noun.empty() ? "" : ", " + file.noun + " " + array->name};
  if (is_vector(*array)) {
    read_targets(file, *array, source, table);
    return table;
  }
  if (source.target.empty() || array->text) {
    fail(
        "{} is {}, and a row has one target; store them as a vector (argmax(axis=1) gives that of "
        "one-hot rows), or set problem.target to a column's number",
        source.path, shape_text(*array));
  }
  MatrixReader reader(file, *array, array->from_matlab, source);
  const Index column = find_column(source.target, "target", source, reader.columns(), {});
  table.columns = {column, {column}};
  reader.read(table);
  table.understood += ", " + column_label(column, {});
  label_targets(table, source);
  return table;
}

}  // namespace qdgd
