#include <cmath>

#include "evaluation/mean_cost.hpp"

namespace qdgd {
namespace {

template <class Visit>
void for_each_scored_row(const Costs& costs, Visit visit) {
  const Dataset& data = costs.data();
  costs.scored().for_each_run(0, costs.size(), [&](Index first, Index count) {
    for (Index row = data.offsets[first]; row < data.offsets[first + count]; ++row) visit(row);
  });
}

}  // namespace

bool separates(const MeanCost& f, std::span<const double> x) {
  const Dataset& data = f.costs().data();
  const double shift = data.shift_dot(x);
  std::int64_t wrong = 0;
  for_each_scored_row(f.costs(), [&](Index row) {
    if (wrong == 0) wrong = data.target(row) * (data.stored_dot(row, x) - shift) > 0 ? 0 : 1;
  });
  f.ranks().max(std::span(&wrong, 1));
  return wrong == 0;
}

// Only sparse data is looked at, where rare features make it common.
bool has_one_sided_feature(const MeanCost& f) {
  const Dataset& data = f.costs().data();
  if (!data.is_sparse() || !data.shift.empty()) return false;
  std::vector<std::int64_t> seen(2 * data.dimension);  // for and against, by feature
  for_each_scored_row(f.costs(), [&](Index row) {
    for (Index k = data.starts[row]; k < data.starts[row + 1]; ++k)
      seen[2 * Index{data.columns[k]} + (data.values[k] * data.targets[row] > 0 ? 0 : 1)] = 1;
  });
  f.ranks().max(seen);
  for (Index j = 0; j < data.dimension; ++j) {
    if (seen[2 * j] != seen[2 * j + 1]) return true;
  }
  return false;
}

// With a shift the columns are standardized already.
Vector column_scales(const MeanCost& f) {
  const double row_curvature = f.costs().spec().traits.row_curvature;
  const Dataset& data = f.costs().data();
  if (row_curvature == 0 || !data.shift.empty() || f.costs().dimension() % data.dimension != 0)
    return {};
  Vector scales(data.dimension);
  UnorderedSums sums(data.dimension);
  for_each_scored_row(f.costs(), [&](Index row) {
    if (data.is_sparse()) {
      for (Index k = data.starts[row]; k < data.starts[row + 1]; ++k)
        sums.add(data.columns[k], data.values[k] * data.values[k]);
    } else {
      data.write_dense(row, scales);
      for (double& value : scales) value *= value;
      sums.add(ConstRows(scales.data(), 1, data.dimension));
    }
  });
  sums.finish(f.ranks(), scales);
  const double curvature = f.costs().row_weight() * row_curvature;
  for (double& scale : scales) {
    const double diagonal =
        curvature * (scale / static_cast<double>(f.costs().scored().agents)) + f.costs().spec().l2;
    scale = diagonal > 0 ? 1 / std::sqrt(diagonal) : 1;
  }
  Vector of_every_class;
  while (std::ssize(of_every_class) < f.costs().dimension())
    of_every_class.insert(of_every_class.end(), scales.begin(), scales.end());
  return of_every_class;
}

}  // namespace qdgd
