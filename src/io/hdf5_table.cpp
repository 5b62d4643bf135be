// A matrix of features with a vector of targets, or one matrix that holds both.
#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "io/columns.hpp"
#include "io/data_file.hpp"
#include "io/hdf5.hpp"

namespace qdgd {
namespace {

bool is_vector(const Shape& shape) {
  return shape.size() == 1 || (shape.size() == 2 && std::min(shape[0], shape[1]) == 1);
}

// The named dataset; or the only one with a usual name; or the only candidate. "" if there is none.
std::string choose_dataset(const DataSource& source, const char* key, const std::string& named,
                           const std::vector<std::string>& candidates,
                           const std::vector<std::string>& usual) {
  std::vector<std::string> found;
  for (const std::string& path : candidates) {
    const bool usual_name =
        std::count(usual.begin(), usual.end(), lower(path.substr(path.rfind('/') + 1))) > 0;
    if (!named.empty() && (path == named || "/" + path == named)) return path;
    if (named.empty() ? usual_name : lower(path) == lower(named)) found.push_back(path);
  }
  if (found.empty() && named.empty()) found = candidates;
  if (found.size() == 1) return found.front();
  if (found.empty() && named.empty()) return "";
  std::vector<std::string> some(candidates.begin(),
                                candidates.begin() + std::min<Index>(std::ssize(candidates), 12));
  fail("{}: {}; set problem.{} to one of: {}", source.path,
       named.empty() ? "several datasets could be meant"
                     : "no fitting dataset is called " + excerpt(named),
       key, join(some, ", "));
}

void require_finite(double value, const DataSource& source, const std::string& dataset, Index row) {
  if (!std::isfinite(value))
    fail("{}: row {} of {} has a missing or infinite value; fill it in, or remove the row",
         source.path, row + 1, dataset);
}

Table read_opened(const Hdf5File& file, const DataSource& source) {
  std::vector<std::string> matrices;
  std::vector<std::string> vectors;
  for (const std::string& path : file.datasets()) {
    if (file.shape(path).size() == 2 && !file.holds_text(path)) matrices.push_back(path);
    if (is_vector(file.shape(path))) vectors.push_back(path);
  }
  if (matrices.size() > 1 && source.features.empty())
    std::erase_if(matrices, [&](const std::string& path) {
      return file.shape(path)[1] == 1 || file.shape(path)[0] == 1;
    });
  const std::string matrix =
      choose_dataset(source, "features", source.features, matrices, {"a", "x", "features", "data"});
  if (matrix.empty())
    fail(
        "{} holds no matrix of numbers; store the features as a rows by features dataset A, and "
        "the targets as y",
        source.path);
  std::erase(vectors, matrix);
  const std::string vector = source.target.starts_with(kColumnNumber)
                                 ? ""
                                 : choose_dataset(source, "target", source.target, vectors,
                                                  {"y", "target", "targets", "label", "labels"});

  const Shape shape = file.shape(matrix);
  const Index rows = vector.empty() ? shape[0] : element_count(file.shape(vector));
  const bool transposed = rows != shape[0];  // as MATLAB and Julia store it
  if (transposed && rows != shape[1]) {
    fail("{}: {} has {} targets, but {} is {} by {}; give one target a row", source.path, vector,
         rows, matrix, shape[0], shape[1]);
  }
  const Index columns = shape[transposed ? 0 : 1];
  require_table_fits(source.path, rows, columns,
                     16 * static_cast<double>(rows) * static_cast<double>(columns + 1));
  const ColumnRoles roles = assign_columns(source, columns, {}, vector.empty());
  const std::vector<double> stored = file.read<double>(matrix);
  const auto entry = [&](Index row, Index column) {
    const double value = stored[transposed ? column * rows + row : row * columns + column];
    require_finite(value, source, matrix, row);
    return value;
  };

  const bool words = !vector.empty() && file.holds_text(vector);
  if (words && !source.binary)
    fail("{}: {} holds text; code it as numbers, or use kind = \"logistic\" for two classes",
         source.path, vector);
  const std::vector<std::string> texts =
      words ? file.read_texts(vector) : std::vector<std::string>();
  const std::vector<double> numbers =
      words || vector.empty() ? std::vector<double>() : file.read<double>(vector);
  Table table{.data = {.dimension = std::ssize(roles.features)}};
  table.data.values.reserve(rows * table.data.dimension);
  Labels labels(source.path);
  for (Index row = 0; row < rows; ++row) {
    for (const Index column : roles.features) table.data.values.push_back(entry(row, column));
    const double target = words ? 0 : vector.empty() ? entry(row, roles.target) : numbers[row];
    require_finite(target, source, vector, row);
    table.data.targets.push_back(
        source.binary ? labels.add(words ? texts[row] : fmt::format("{}", target), '.', row + 1)
                      : target);
  }
  table.understood =
      fmt::format("HDF5 dataset {}{}; target {}", matrix, transposed ? ", transposed" : "",
                  vector.empty() ? column_label(roles.target, {}) : "dataset " + vector);
  if (source.binary) table.understood += "; " + labels.finish(table.data.targets);
  return table;
}

}  // namespace

Table read_hdf5_table(const DataSource& source) {
  try {
    return read_opened(Hdf5File(source.path, Hdf5File::Mode::read), source);
  } catch (const Hdf5Error& error) {
    fail("{} cannot be read as HDF5 data: {}; copy it again, or save the table as CSV", source.path,
         error.what());
  }
}

}  // namespace qdgd
