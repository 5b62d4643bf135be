// A matrix of features with a vector of targets, or one matrix that holds both.
#include <algorithm>
#include <cmath>
#include <functional>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "hdf5/file.hpp"
#include "input/tables/columns.hpp"
#include "input/tables/data_file.hpp"

namespace qdgd {
namespace {

constexpr std::string_view kUsualFeatures = "a x features data";
constexpr std::string_view kUsualTargets = "y target targets label labels";

bool is_vector(const Shape& shape) {
  return shape.size() == 1 || (shape.size() == 2 && std::min(shape[0], shape[1]) == 1);
}

using Names = std::vector<std::string>;

bool is_usual(const std::string& path, std::string_view usual_names) {
  const std::vector<std::string_view> usual = split(usual_names, " ");
  return std::count(usual.begin(), usual.end(), lower(path.substr(path.rfind('/') + 1))) > 0;
}

// The named dataset; or the only one with a usual name; or the only candidate. "" if there is none.
std::string choose_dataset(const DataSource& source, const char* key, const std::string& named,
                           const Names& candidates, std::string_view usual) {
  Names found;
  for (const std::string& path : candidates) {
    if (!named.empty() && (path == named || "/" + path == named)) return path;
    if (named.empty() ? is_usual(path, usual) : lower(path) == lower(named)) found.push_back(path);
  }
  if (found.empty() && named.empty()) found = candidates;
  if (found.size() == 1) return found.front();
  if (found.empty() && named.empty()) return "";
  Names choices(candidates.begin(),
                candidates.begin() + std::min<Index>(std::ssize(candidates), 12));
  if (usual == kUsualTargets) choices.emplace_back("the number of one of the matrix's columns");
  fail("{}: {}; set problem.{} to one of: {}", source.path,
       named.empty() ? "several datasets could be meant"
                     : "no fitting dataset is called " + excerpt(named),
       key, join(choices, ", "));
}

struct Datasets {
  std::string matrix;
  std::string vector;  // "" if the targets are in the matrix
};

Datasets choose_datasets(const Hdf5File& file, const DataSource& source) {
  Names matrices;
  Names vectors;
  for (const std::string& path : file.datasets()) {
    if (file.shape(path).size() == 2 && !file.holds_text(path)) matrices.push_back(path);
    if (is_vector(file.shape(path))) vectors.push_back(path);
  }
  if (matrices.empty()) {
    fail(
        "{} holds no matrix of numbers; store the features as a rows by features dataset A, and "
        "the targets as y",
        source.path);
  }
  const auto is_wide = [&](const std::string& path) { return !is_vector(file.shape(path)); };
  if (source.features.empty() && std::any_of(matrices.begin(), matrices.end(), is_wide))
    std::erase_if(matrices, std::not_fn(is_wide));
  const std::string matrix =
      choose_dataset(source, "features", source.features, matrices, kUsualFeatures);
  if (source.target.starts_with(kColumnNumber)) return {matrix};
  for (const std::string& path : matrices) {
    const bool meant =
        source.target.empty() ? is_usual(path, kUsualTargets) : path == source.target;
    if (meant && path != matrix && is_wide(path)) {
      fail(
          "{}: {} is {} by {}, and a row has one target; store them as a vector, or name another "
          "in problem.target",
          source.path, path, file.shape(path)[0], file.shape(path)[1]);
    }
  }
  std::erase(vectors, matrix);
  return {matrix, choose_dataset(source, "target", source.target, vectors, kUsualTargets)};
}

// MATLAB and Julia store a matrix by column. MATLAB marks its own; otherwise the targets tell.
bool is_transposed(const Hdf5File& file, const DataSource& source, const Datasets& chosen) {
  if (source.transposed != "auto") return source.transposed == "true";
  const bool marked = file.has_attribute(chosen.matrix, "MATLAB_class");
  if (chosen.vector.empty()) return marked;
  const Shape shape = file.shape(chosen.matrix);
  if (element_count(file.shape(chosen.vector)) != shape[1]) return false;
  if (marked || shape[0] == shape[1]) return marked;
  if (source.target.empty() && !is_usual(chosen.vector, kUsualTargets)) {
    fail(
        "{}: {} has a value for each column of {}; if those are the targets, set "
        "problem.transposed = true, and if not, set problem.target to a column's number",
        source.path, chosen.vector, chosen.matrix);
  }
  return true;
}

void require_finite(double value, const DataSource& source, const std::string& dataset, Index row) {
  if (!std::isfinite(value))
    fail("{}: row {} of {} has a missing or infinite value; fill it in, or remove the row",
         source.path, row + 1, dataset);
}

Table read_opened(const Hdf5File& file, const DataSource& source) {
  const Datasets chosen = choose_datasets(file, source);
  const std::string& matrix = chosen.matrix;
  const std::string& vector = chosen.vector;
  const Shape shape = file.shape(matrix);
  const bool transposed = is_transposed(file, source, chosen);
  const Index rows = shape[transposed ? 1 : 0];
  if (!vector.empty() && element_count(file.shape(vector)) != rows) {
    fail(
        "{}: {} has {} targets, but {} has {} rows; give one target a row, or set problem.target "
        "to a column's number",
        source.path, vector, element_count(file.shape(vector)), matrix, rows);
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
