#include "input/tables/matrix_reader.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

constexpr Index kBlock = 1 << 15;  // numbers that are read and placed while they are in cache

Index round_up(Index count, Index multiple) { return (count + multiple - 1) / multiple * multiple; }

}  // namespace

void note_not_finite(Table& table, double value, Index column, Index row, const std::string& array,
                     const DataSource& source) {
  const auto place = [&] {
    const bool named = !table.names.empty() && column >= 0;
    return fmt::format("{}: row {}{}", source.path, row + 1,
                       named           ? ", " + column_label(column, table.names) + ","
                       : array.empty() ? ""
                                       : " of " + array);
  };
  if (std::isinf(value))
    fail("{} has a missing or infinite value; fill it in, or remove the row", place());
  table.note(Flaw::Kind::gap, column, [&] { return place() + " has a missing value"; });
}

void note_gaps(std::span<const double> values, const std::vector<Index>& columns, Index first_row,
               const ListedArray& array, const DataSource& source, Table& table) {
  // NaN and infinity have an exponent of all ones, so adding 1 to it carries into the sign bit.
  // Testing that needs no branch in the loop.
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) & 0x7ffULL << 52) + (1ULL << 52);
  if (carries >> 63 == 0) return;
  const Index width = std::ssize(columns);
  Pulse pulse;
  for (Index place = 0; place < std::ssize(values); ++place, pulse(1)) {
    if (!std::isfinite(values[place]))
      note_not_finite(table, values[place], columns[place % width], first_row + place / width,
                      array.name, source);
  }
}

void MatrixReader::read(Table& table) {
  const ColumnRoles& roles = table.columns;
  Dataset& data = table.data;
  data.dimension = std::ssize(roles.features);
  data.values.reserve(rows_ * (columns_ + 1));  // with room for an intercept
  data.targets.assign(rows_, 0);
  std::vector<Index> places;
  places.reserve(roles.features.size());
  for (const Index column : roles.features) places.push_back(stored_place(column));
  const Index target = roles.target < 0 ? -1 : stored_place(roles.target);
  transposed_ == array_.fortran_order || columns_ == 1 ? read_by_row(table, places, target)
                                                       : read_by_column(table, places, target);
  if (target >= 0) note_gaps(data.targets, {roles.target}, 0, array_, source_, table);
}

// A column's position in the file. In Fortran order the flattened axes are stored in reverse.
Index MatrixReader::stored_place(Index column) const {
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

// Reads blocks of rows for as long as they fit a narrow type, so that images are never held as
// doubles. Returns how many rows it has read.
Index MatrixReader::read_compactly(Table& table, Index height) {
  Dataset& data = table.data;
  Matrix room(std::min(height, rows_), columns_);
  for (Index first = 0; first < rows_; first += height) {
    const Rows block = room.top(std::min(height, rows_ - first));
    reader_->read({block.begin(), block.end()});
    if (data.compact.append(block, rows_)) continue;
    note_gaps({block.begin(), block.end()}, table.columns.features, first, array_, source_, table);
    data.values.resize(first * columns_);
    Pulse pulse;
    for (Index row = 0; row < first; ++row, pulse(columns_))
      data.compact.read(row, &data.values[row * columns_]);
    data.values.insert(data.values.end(), block.begin(), block.end());
    data.compact = {};
    return first + block.count();
  }
  data.values = Buffer<double>();
  return rows_;
}

// For a file that stores each sample's numbers together. A block of rows is read straight into
// the table, and is then rearranged in place if columns are left out or out of order.
void MatrixReader::read_by_row(Table& table, const std::vector<Index>& places, Index target) {
  Dataset& data = table.data;
  const Index width = data.dimension;
  const bool as_stored = width == columns_ && std::is_sorted(places.begin(), places.end());
  const Index grain = std::lcm(reader_->grain(), columns_) / columns_;
  const Index height = round_up(std::max<Index>(1, kBlock / columns_), grain);
  std::vector<double> stored(as_stored ? 0 : columns_);
  const bool may_be_compact =
      as_stored && source_.kind == Targets::classes && width > kShortRow && !table.is_doubted;
  for (Index first = may_be_compact ? read_compactly(table, height) : 0; first < rows_;
       first += height) {
    const Index count = std::min(height, rows_ - first);
    data.values.resize(first * width + count * columns_);
    double* block = data.values.data() + first * width;
    reader_->read({block, block + count * columns_});
    for (Index row = 0; row < count && !as_stored; ++row) {
      std::copy_n(block + row * columns_, columns_, stored.data());
      for (Index j = 0; j < width; ++j) block[row * width + j] = stored[places[j]];
      if (target >= 0) data.targets[first + row] = stored[target];
    }
    note_gaps({block, block + count * width}, table.columns.features, first, array_, source_,
              table);
    data.values.resize((first + count) * width);
  }
}

// For a file that stores each column together. Several columns are placed at a time, so that a
// row's cache line is not fetched again for each.
void MatrixReader::read_by_column(Table& table, const std::vector<Index>& places, Index target) {
  Dataset& data = table.data;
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
  note_gaps(data.values, table.columns.features, 0, array_, source_, table);
}

}  // namespace qdgd
