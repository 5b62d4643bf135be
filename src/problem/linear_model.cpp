#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/krylov.hpp"
#include "problem/agent_data.hpp"
#include "problem/objectives.hpp"

namespace qdgd {
namespace {

constexpr Index kTile = 64;
using Tile = std::array<double, kTile>;

// One agent's rows, dense, sparse or a batch, a tile at a time. A shift is applied once an agent.
class AgentRows {
 public:
  AgentRows(const Agents& agents, Index i)
      : data_(*AgentData::of(agents).data), samples_(agents.samples(i)) {}

  double weight() const { return samples_.weight(); }
  double shift_dot(std::span<const double> x) const {
    return data_.shift.empty() ? 0 : dot(data_.shift, x);
  }

  // Calls visit(first row, count, targets).
  template <class Visit>
  void for_each_tile(Visit visit) const {
    Tile targets;
    for (Index first = 0; first < samples_.size(); first += kTile) {
      const Index count = std::min(kTile, samples_.size() - first);
      for (Index r = 0; r < count; ++r) targets[r] = data_.target(row(first + r));
      visit(first, count, targets);
    }
  }

  void margins(Index first, Index count, std::span<const double> x, double shift,
               Tile& margins) const {
    for (Index r = 0; r < count; ++r) margins[r] = data_.stored_dot(row(first + r), x) - shift;
  }

  // sum = the rows, each times the factor that factors_of(first, count, targets, factors) gives it.
  template <class Factors>
  void combine(std::span<double> sum, Factors factors_of) const {
    std::fill(sum.begin(), sum.end(), 0.0);
    double total = 0;
    for_each_tile([&](Index first, Index count, const Tile& targets) {
      Tile factors;
      factors_of(first, count, targets, factors);
      for (Index r = 0; r < count; ++r) {
        data_.add_stored(row(first + r), factors[r], sum);
        total += factors[r];
      }
    });
    if (!data_.shift.empty()) add_scaled(sum, -total, data_.shift);
  }

 private:
  Index row(Index r) const { return AgentData::table_row(samples_, r); }

  const Dataset& data_;
  Samples samples_;
};

// How many of a block's first agents are interleaved. If any are, it starts at a whole group.
Index grouped_agents(const AgentData& block) {
  const Index first = block.offsets - block.data->offsets.data();
  return std::clamp<Index>(block.data->interleaved_agents - first, 0, std::ssize(block.ids));
}

void dense_gradients(const AgentData& block, const double* targets, Loss loss, double factor,
                     ConstRows x, Rows gradients) {
  const Dataset& data = *block.data;
  const Index grouped = grouped_agents(block);
  if (grouped > 0) {
    const Index row = block.offsets[0];
    kernels().interleaved_gradients(
        {&data.values[row * data.dimension], targets != nullptr ? targets + row : nullptr,
         data.offsets[1], loss, factor},
        x.slice(0, grouped), gradients.data());
  }
  if (grouped == x.count()) return;
  kernels().linear_gradients({data.values.data(), targets, block.offsets + grouped, loss, factor},
                             x.slice(grouped, x.count() - grouped), gradients[grouped].data());
}

}  // namespace

ObjectiveTraits LinearModel::traits() const {
  return {.targets = is_logistic() ? Targets::binary : Targets::real,
          .quadratic = !is_logistic(),
          .convex = true,
          .row_curvature = is_logistic() ? 0.25 : 2,
          .falls_for_ever = is_logistic()};
}

void LinearModel::values(const Agents& agents, ConstRows x, std::span<double> values) const {
  const AgentData& block = AgentData::of(agents);
  const Index grouped = grouped_agents(block);
  Tile losses;
  for (Index i = 0; i < grouped; i += kGroup) {
    const Dataset& data = *block.data;
    std::array<double, kGroup> sums{};
    for (Index row = block.offsets[i], end = block.offsets[i + kGroup]; row < end; row += kTile) {
      const Index count = std::min(kTile, end - row);
      kernels().interleaved_products(&data.values[row * data.dimension], count / kGroup,
                                     x.slice(i, kGroup), losses.data());
      kernels().losses(loss_, &data.targets[row], count, losses.data());
      for (Index r = 0; r < count; r += kGroup) {
        for (Index lane = 0; lane < kGroup; ++lane) sums[lane] += losses[r + lane];
      }
    }
    for (Index lane = 0; lane < kGroup; ++lane) values[i + lane] = block.weight * sums[lane];
  }
  for (Index i = grouped; i < agents.size(); ++i) {
    const AgentRows rows(agents, i);
    const double shift = rows.shift_dot(x[i]);
    double sum = 0;
    rows.for_each_tile([&](Index first, Index count, const Tile& y) {
      rows.margins(first, count, x[i], shift, losses);
      kernels().losses(loss_, y.data(), count, losses.data());
      for (Index r = 0; r < count; ++r) sum += losses[r];
    });
    values[i] = rows.weight() * sum;
  }
}

void LinearModel::gradients(const Agents& agents, ConstRows x, Rows gradients) const {
  const AgentData& block = AgentData::of(agents);
  const double factor = is_logistic() ? 1 : 2;
  if (!block.data->is_sparse() && block.batch == 0) {
    return dense_gradients(block, block.data->targets.data(), loss_, factor * block.weight, x,
                           gradients);
  }
  for (Index i = 0; i < agents.size(); ++i) {
    const AgentRows rows(agents, i);
    const double shift = rows.shift_dot(x[i]);
    rows.combine(gradients[i], [&](Index first, Index count, const Tile& y, Tile& slopes) {
      rows.margins(first, count, x[i], shift, slopes);
      kernels().slopes(loss_, y.data(), count, factor * rows.weight(), slopes.data());
    });
  }
}

void LinearModel::hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                   Rows products) const {
  const AgentData& block = AgentData::of(agents);
  if (!is_logistic() && !block.data->is_sparse()) {
    return dense_gradients(block, nullptr, loss_, 2 * block.weight, v, products);
  }
  for (Index i = 0; i < agents.size(); ++i) {
    const AgentRows rows(agents, i);
    const double x_shift = rows.shift_dot(x[i]);
    const double v_shift = rows.shift_dot(v[i]);
    rows.combine(products[i], [&](Index first, Index count, const Tile& y, Tile& factors) {
      rows.margins(first, count, v[i], v_shift, factors);
      Tile slopes;
      if (is_logistic()) {
        rows.margins(first, count, x[i], x_shift, slopes);
        kernels().slopes(loss_, y.data(), count, 1, slopes.data());
      }
      for (Index r = 0; r < count; ++r) {
        const double curvature =
            is_logistic() ? std::abs(slopes[r]) * (1 - std::abs(slopes[r])) : 2;
        factors[r] *= rows.weight() * curvature;
      }
    });
  }
}

}  // namespace qdgd
