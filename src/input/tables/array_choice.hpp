#pragma once

#include "input/arrays/array_file.hpp"
#include "input/tables/table.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// Which of a file's arrays are meant: those that the keys name; or the only ones with usual names,
// such as X and y, or x_train for training and x_test for testing; or the only ones that fit.
const ListedArray& choose_features(const ArrayFile& file, const DataSource& source);
// Null if there is none, or if `problem.target` is a column of `features`, which may be null.
const ListedArray* choose_targets(const ArrayFile& file, const DataSource& source,
                                  const ListedArray* features);

bool is_vector(const ListedArray& array);
bool has_usual_target_name(const ListedArray& array);
std::string shape_text(const ListedArray& array);  // "13 by 2"

// A matrix A in compressed sparse rows, as the arrays A_data, A_indices, A_indptr and A_shape.
bool holds_sparse_rows(const ArrayFile& file);
// Leaves every target 0. Stored zeros are dropped, as they are from LIBSVM rows.
Table read_sparse_rows(ArrayFile& file, const DataSource& source);

}  // namespace qdgd
