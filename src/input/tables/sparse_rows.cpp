#include <cmath>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "input/tables/array_choice.hpp"
#include "input/tables/matrix_reader.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

const ListedArray* part_of(const ArrayFile& file, const std::string& part) {
  const ListedArray* array = file.find("A_" + part);
  return array != nullptr && array->shape.size() == 1 && !array->text ? array : nullptr;
}

Buffer<double> read_part(ArrayFile& file, const std::string& part, const std::string& path) {
  const ListedArray& array = *part_of(file, part);
  require_memory(20 * array.count(), path, "use fewer rows");
  Buffer<double> values(array.shape[0]);
  if (!values.empty()) file.numbers(array)->read(values);
  return values;
}

bool is_whole(double value, double least, double most) {
  return value >= least && value <= most && value == std::floor(value);
}

void require_canonical(bool holds, const std::string& path) {
  if (holds) return;
  fail(
      "{}: A_data, A_indices, A_indptr and A_shape are not one matrix in compressed sparse rows, "
      "with each row's columns ascending; save those of a csr_matrix, after sum_duplicates()",
      path);
}

}  // namespace

bool holds_sparse_rows(const ArrayFile& file) {
  return part_of(file, "data") != nullptr && part_of(file, "indices") != nullptr &&
         part_of(file, "indptr") != nullptr && part_of(file, "shape") != nullptr;
}

Table read_sparse_rows(ArrayFile& file, const DataSource& source) {
  const std::string& path = source.path;
  if (!source.exclude.empty() || !source.agent.empty() ||
      (source.holds_targets() && !source.target.empty())) {
    fail("{} holds sparse rows, whose columns are all features; leave out problem.{}", path,
         !source.exclude.empty() ? "exclude"
         : source.agent.empty()  ? "target"
                                 : "agent");
  }
  const Buffer<double> shape = read_part(file, "shape", path);
  const Buffer<double> starts = read_part(file, "indptr", path);
  const Buffer<double> columns = read_part(file, "indices", path);
  const Buffer<double> values = read_part(file, "data", path);
  const Index rows = std::ssize(starts) - 1;
  require_canonical(shape.size() == 2 && rows >= 0 && shape[0] == static_cast<double>(rows) &&
                        is_whole(shape[1], 1, 0x1p53) && columns.size() == values.size() &&
                        starts[0] == 0 && starts[rows] == static_cast<double>(values.size()),
                    path);
  Table table{.data = {.dimension = static_cast<Index>(shape[1]), .starts = {0}},
              .understood = file.format + ", sparse rows"};
  Dataset& data = table.data;
  require_table_fits(path, rows, data.dimension, 12 * starts[rows] + 28 * shape[0]);
  data.targets.assign(rows, 0);
  data.values.reserve(values.size() + rows);  // with room for an intercept
  data.columns.reserve(values.size() + rows);
  Pulse pulse;
  for (Index row = 0; row < rows; ++row) {
    require_canonical(is_whole(starts[row + 1], starts[row], starts[rows]), path);
    const auto first = static_cast<Index>(starts[row]);
    const auto end = static_cast<Index>(starts[row + 1]);
    pulse(1 + end - first);
    for (Index k = first; k < end; ++k) {
      require_canonical(is_whole(columns[k], k > first ? columns[k - 1] + 1 : 0, shape[1] - 1),
                        path);
      if (!std::isfinite(values[k]))
        note_not_finite(table, values[k], static_cast<Index>(columns[k]), row, "A", source);
      if (values[k] == 0) continue;
      data.columns.push_back(static_cast<std::int32_t>(columns[k]));
      data.values.push_back(values[k]);
    }
    data.starts.push_back(std::ssize(data.values));
  }
  return table;
}

}  // namespace qdgd
