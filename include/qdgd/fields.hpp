#pragma once

#include <Eigen/Core>

#include "qdgd/rows.hpp"

namespace qdgd {

// A vector for each agent of a block, one a row, with Eigen's coefficient-wise arithmetic.
using Vectors = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Field = Eigen::Map<Vectors>;
using ConstField = Eigen::Map<const Vectors>;

}  // namespace qdgd
