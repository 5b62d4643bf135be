#pragma once

#include <memory>
#include <span>
#include <vector>

#include "input/tables/table.hpp"

namespace qdgd {

// An array as a matrix. Its samples are along the first axis, or the last if it is transposed, and
// the other axes are flattened as NumPy's reshape does. The numbers go straight to their places in
// the table.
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
  // Reads the columns that have roles in the table.
  void read(Table& table);

 private:
  Index stored_place(Index column) const;
  Index read_compactly(Table& table, Index height);
  void read_by_row(Table& table, const std::vector<Index>& places, Index target);
  void read_by_column(Table& table, const std::vector<Index>& places, Index target);

  const ListedArray& array_;
  const DataSource& source_;
  bool transposed_;
  Index rows_;
  Index columns_;
  std::unique_ptr<NumberReader> reader_;
};

// Notes a NaN in that row of an array as a missing value, and refuses an infinity.
void note_not_finite(Table& table, double value, Index column, Index row, const std::string& array,
                     const DataSource& source);
// The same for `values`, which are rows of the table's `columns`, from `first_row` of the array on.
void note_gaps(std::span<const double> values, const std::vector<Index>& columns, Index first_row,
               const ListedArray& array, const DataSource& source, Table& table);

}  // namespace qdgd
