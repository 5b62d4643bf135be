#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "problem/agent_data.hpp"
#include "problem/objectives.hpp"

namespace qdgd {

void Quadratic::values(const Agents& agents, ConstRows x, std::span<double> values) const {
  for (Index i = 0; i < agents.size(); ++i) {
    const Samples rows = agents.samples(i);
    values[i] = 0;
    for (Index j = 0; j < x.width(); ++j)
      values[i] += x[i][j] * (rows.dot(j, x[i]) / 2 - rows.target(j));
  }
}

void Quadratic::gradients(const Agents& agents, ConstRows x, Rows gradients) const {
  const AgentData& block = AgentData::of(agents);
  hessian_products(agents, x, x, gradients);
  kernels().add_scaled(&block.data->targets[block.offsets[0]], x.size(), -1, gradients.data());
}

void Quadratic::hessian_products(const Agents& agents, ConstRows /*x*/, ConstRows v,
                                 Rows products) const {
  const AgentData& block = AgentData::of(agents);
  const Dataset& data = *block.data;
  for (Index i = 0; i < agents.size(); ++i) {
    if (data.is_sparse()) {
      for (Index j = 0; j < v.width(); ++j)
        products[i][j] = data.stored_dot(block.offsets[i] + j, v[i]);
    } else {
      kernels().row_products(data.dense().slice(block.offsets[i], v.width()), v[i].data(),
                             products[i].data());
    }
  }
}

void require_stacked_hessians(const Dataset& table, Index agents, const std::string& file) {
  const Index n = table.dimension;
  if (table.rows() != agents * n) {
    fail(
        "{}: a quadratic takes H_i in the features and b_i in the target, so {} agents in {} "
        "dimensions need {} rows, and there are {}; mend the file, or use kind = \"least_squares\"",
        file, agents, n, agents * n, table.rows());
  }
  const auto entry = [&](Index row, Index column) {
    if (!table.is_sparse()) return table.dense()[row][column];
    const auto last = table.columns.begin() + table.starts[row + 1];
    const auto found = std::lower_bound(table.columns.begin() + table.starts[row], last, column);
    return found != last && *found == column ? table.values[found - table.columns.begin()] : 0.0;
  };
  for (Index row = 0; row < table.rows(); ++row) {
    const Index count = table.is_sparse() ? table.starts[row + 1] - table.starts[row] : n;
    for (Index k = 0; k < count; ++k) {
      const Index column = table.is_sparse() ? table.columns[table.starts[row] + k] : k;
      const double value = entry(row, column);
      const double mirrored = entry(row / n * n + column, row % n);
      if (std::abs(value - mirrored) > 1e-12 * (1 + std::abs(value))) {
        fail(
            "{}: data row {}, column {} is {} but its mirror image is {}; make agent {}'s H "
            "symmetric",
            file, row + 1, column + 1, value, mirrored, row / n);
      }
    }
  }
}

}  // namespace qdgd
