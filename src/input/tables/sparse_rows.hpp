// A matrix A in compressed sparse rows, as the arrays A_data, A_indices, A_indptr and A_shape.
#pragma once

#include "input/arrays/array_file.hpp"
#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

bool holds_sparse_rows(const ArrayFile& file);
// Leaves every target 0. Stored zeros are dropped, as they are from LIBSVM rows.
Dataset read_sparse_rows(ArrayFile& file, const DataSource& source);

}  // namespace qdgd
