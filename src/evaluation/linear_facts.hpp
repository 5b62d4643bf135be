#pragma once

#include "evaluation/mean_cost.hpp"

// What the rows themselves say about a cost that is a sum of losses of a'x. Every rank calls each
// function together.
namespace qdgd {

// For two classes: whether x puts every row on its own side, or some one feature is only ever on
// the right side. Either way a logistic loss falls for ever along that direction.
bool separates(const MeanCost& f, std::span<const double> x);
bool has_one_sided_feature(const MeanCost& f);

// The factors on the coordinates that make the Hessian's diagonal 1 at 0. Empty for other costs.
Vector column_scales(const MeanCost& f);

}  // namespace qdgd
