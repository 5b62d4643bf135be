// An array of features with a vector of targets, or one matrix that holds both. The numbers go
// straight to their places in the table.
#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "input/tables/array_choice.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

constexpr Index kBlock = 1 << 15;  // numbers that are read and placed while they are in cache

Index round_up(Index count, Index multiple) { return (count + multiple - 1) / multiple * multiple; }

void require_room(const ListedArray& array, const DataSource& source) {
  const auto is_huge = [](Index extent) { return extent < 0 || extent > Index{1} << 40; };
  if (array.count() == 0 || std::ranges::any_of(array.shape, is_huge))
    fail("{} has no rows of data; name a table with one sample a row", source.path);
  require_memory(8 * array.count(), fmt::format("{}, which is {},", source.path, shape_text(array)),
                 "use fewer rows, or a sparse LIBSVM file");
}

// `values` are rows of `width` numbers, from `first_row` of the array on.
void require_finite(std::span<const double> values, Index width, Index first_row,
                    const ListedArray& array, const DataSource& source) {
  // NaN and infinity have an exponent of all ones, so adding 1 to it carries into the sign bit.
  // Testing that needs no branch in the loop.
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) & 0x7ffULL << 52) + (1ULL << 52);
  if (carries >> 63 == 0) return;
  Index place = 0;
  while (std::isfinite(values[place])) ++place;
  fail("{}: row {}{} has a missing or infinite value; fill it in, or remove the row", source.path,
       first_row + place / width + 1, array.name.empty() ? "" : " of " + array.name);
}

// An array as a matrix. Its samples are along the first axis, or the last if it is transposed, and
// the other axes are flattened as NumPy's reshape does.
class MatrixReader {
 public:
  MatrixReader(ArrayFile& file, const ListedArray& array, bool transposed, const DataSource& source)
      : array_(array),
        source_(source),
        transposed_(transposed),
        rows_(transposed ? array.shape.back() : array.shape.front()),
        columns_(element_count(array.shape) / rows_),
        reader_(file.numbers(array)) {}

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }

  Dataset read(const ColumnRoles& roles) {
    Dataset data{.dimension = std::ssize(roles.features)};
    data.values.reserve(rows_ * (columns_ + 1));  // with room for an intercept
    data.targets.assign(rows_, 0);
    std::vector<Index> places;
    places.reserve(roles.features.size());
    for (const Index column : roles.features) places.push_back(stored_place(column));
    const Index target = roles.target < 0 ? -1 : stored_place(roles.target);
    transposed_ == array_.fortran_order || columns_ == 1 ? read_by_row(data, places, target)
                                                         : read_by_column(data, places, target);
    if (target >= 0) require_finite(data.targets, 1, 0, array_, source_);
    return data;
  }

 private:
  // A column's position in the file. In Fortran order the flattened axes are stored in reverse.
  Index stored_place(Index column) const {
    if (!array_.fortran_order) return column;
    const std::span<const Index> axes =
        std::span(array_.shape).subspan(transposed_ ? 0 : 1, array_.shape.size() - 1);
    Index place = 0;
    for (auto extent = axes.rbegin(); extent != axes.rend(); ++extent) {
      place = place * *extent + column % *extent;
      column /= *extent;
    }
    return place;
  }

  // For a file that stores each sample's numbers together. A block of rows is read straight into
  // the table, and is then rearranged in place if columns are left out or out of order.
  void read_by_row(Dataset& data, const std::vector<Index>& places, Index target) {
    const Index width = data.dimension;
    const bool as_stored = width == columns_ && std::is_sorted(places.begin(), places.end());
    const Index grain = std::lcm(reader_->grain(), columns_) / columns_;
    const Index height = round_up(std::max<Index>(1, kBlock / columns_), grain);
    std::vector<double> stored(as_stored ? 0 : columns_);
    for (Index first = 0; first < rows_; first += height) {
      const Index count = std::min(height, rows_ - first);
      data.values.resize(first * width + count * columns_);
      double* block = data.values.data() + first * width;
      reader_->read({block, block + count * columns_});
      for (Index row = 0; row < count && !as_stored; ++row) {
        std::copy_n(block + row * columns_, columns_, stored.data());
        for (Index j = 0; j < width; ++j) block[row * width + j] = stored[places[j]];
        if (target >= 0) data.targets[first + row] = stored[target];
      }
      require_finite({block, block + count * width}, width, first, array_, source_);
    }
    data.values.resize(rows_ * width);
  }

  // For a file that stores each column together. Several columns are placed at a time, so that a
  // row's cache line is not fetched again for each.
  void read_by_column(Dataset& data, const std::vector<Index>& places, Index target) {
    const Index width = data.dimension;
    std::vector<Index> features(columns_, -1);
    for (Index j = 0; j < width; ++j) features[places[j]] = j;
    const Index grain = std::lcm(reader_->grain(), rows_) / rows_;
    const Index breadth =
        std::min(columns_, round_up(std::clamp<Index>(columns_ / 16, 1, 32), grain));
    require_memory(8 * static_cast<double>(rows_ * (width + breadth)), "reading " + source_.path,
                   "use fewer rows");
    Buffer<double> block(breadth * rows_);
    data.values.resize(rows_ * width);
    Pulse pulse;
    for (Index first = 0; first < columns_; first += breadth) {
      const Index count = std::min(breadth, columns_ - first);
      reader_->read(std::span(block).first(count * rows_));
      for (Index row = 0; row < rows_; ++row) {
        pulse(count);
        for (Index k = 0; k < count; ++k) {
          const Index j = features[first + k];
          if (j >= 0) data.values[row * width + j] = block[k * rows_ + row];
        }
      }
      if (target >= first && target < first + count)
        std::copy_n(&block[(target - first) * rows_], rows_, data.targets.data());
    }
    require_finite(data.values, width, 0, array_, source_);
  }

  const ListedArray& array_;
  const DataSource& source_;
  bool transposed_;
  Index rows_;
  Index columns_;
  std::unique_ptr<NumberReader> reader_;
};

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

// Replaces each target by its place among the labels, if the objective has labels.
void number_labels(Table& table, const DataSource& source) {
  Pulse pulse;
  for (Index row = 0; source.has_labels() && row < table.data.rows(); ++row) {
    pulse(8);
    table.data.targets[row] = table.labels.add(table.data.targets[row], source.path, row + 1);
  }
}

void read_targets(ArrayFile& file, const ListedArray& vector, const DataSource& source,
                  Table& table) {
  Buffer<double>& targets = table.data.targets;
  if (!vector.text) {
    targets.resize(element_count(vector.shape));
    file.numbers(vector)->read(targets);
    require_finite(targets, 1, 0, vector, source);
    return number_labels(table, source);
  }
  const std::vector<std::string> texts = file.texts(vector);
  if (!source.has_labels()) {
    fail("{}: {} holds text; code it as numbers, or use kind = \"logistic\" or \"softmax\"",
         source.path, vector.name.empty() ? "it" : vector.name);
  }
  targets.clear();
  Pulse pulse;
  for (const std::string& text : texts) {
    pulse(16);
    targets.push_back(table.labels.add(trim(text), '.', source.path, std::ssize(targets) + 1));
  }
}

// A_columns names the columns of A.
std::vector<std::string> names_of(ArrayFile& file, const ListedArray& matrix, Index columns) {
  const ListedArray* names = file.find(matrix.name + "_columns");
  if (names == nullptr || !names->text || names->count() != static_cast<double>(columns)) return {};
  return file.texts(*names);
}

Table read_sparse_table(ArrayFile& file, const DataSource& source) {
  Table table{.data = read_sparse_rows(file, source), .understood = file.format + ", sparse rows"};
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

}  // namespace

Table read_array_table(ArrayFile& file, const DataSource& source) {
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
  require_table_fits(source.path, reader.rows(), reader.columns(),
                     8 * matrix.count() + 16 * static_cast<double>(reader.rows()) +
                         24 * static_cast<double>(reader.columns()));
  Table table{.names = names_of(file, matrix, reader.columns())};
  table.columns = assign_columns(source, reader.columns(), table.names, in_matrix);
  table.data = reader.read(table.columns);
  if (vector != nullptr) read_targets(file, *vector, source, table);
  if (in_matrix) number_labels(table, source);
  table.understood = fmt::format(
      "{}{}{}{}{}", file.format, file.noun.empty() ? "" : " " + file.noun + " " + matrix.name,
      matrix.shape.size() > 2 ? ", " + shape_text(matrix) : "", transposed ? ", transposed" : "",
      vector != nullptr ? "; target " + file.noun + " " + vector->name
      : in_matrix       ? "; target " + column_label(table.columns.target, {})
                        : "");
  return table;
}

Table read_target_array(ArrayFile& file, const DataSource& source) {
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
  table.data.targets = reader.read({column, {column}}).targets;
  table.understood += ", " + column_label(column, {});
  number_labels(table, source);
  return table;
}

}  // namespace qdgd
