#include "input/tables/data_file.hpp"

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "hdf5/file.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

Table read_table(const DataSource& source) {
  require_readable(source.path);
  if (source.format == "hdf5" || (source.format == "auto" && is_hdf5(source.path)))
    return read_hdf5_table(source);
  const std::string text = read_text(source.path, source.encoding);
  const bool libsvm =
      source.format == "libsvm" || (source.format == "auto" && looks_like_libsvm(text));
  return libsvm ? parse_libsvm(text, source) : parse_delimited(text, source);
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

Dataset read_data(const DataSource& source) {
  Table table = read_table(source);
  choose_storage(table.data);
  inform(fmt::format(
      "{}: {} rows, {} features{}; {}", source.path, table.data.rows(), table.data.dimension,
      table.data.is_sparse() ? fmt::format(", {} sparse entries", table.data.values.size()) : "",
      table.understood));
  return std::move(table.data);
}

}  // namespace qdgd
