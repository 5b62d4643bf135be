#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numerics/krylov.hpp"
#include "problem/agent_data.hpp"
#include "problem/objectives.hpp"

namespace qdgd {
namespace {

constexpr Index kTile = 64;
using Tile = std::array<double, kTile>;

// The kernels' slope of (m - y)^2 is m - y, and the derivative is twice that.
double slope_factor(Loss loss) { return loss == Loss::logistic ? 1 : 2; }

// One agent's rows, dense, sparse or a batch, a tile at a time. A shift is applied once an agent.
class AgentRows {
 public:
  AgentRows(const Agents& agents, Index i)
      : data_(*AgentData::of(agents).data), samples_(agents.samples(i)) {}

  double weight() const { return samples_.weight(); }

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
    data_.subtract_shift(total, sum);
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

// Whether an agent's rows lie one after another, and are long enough for the matrix kernels.
bool has_long_rows(const AgentData& block) {
  return !block.data->is_sparse() && block.batch == 0 && block.data->dimension > kShortRow;
}

// One pass over such rows, a tile at a time. visit(targets, margins) gets a row of margins for each
// point. Then, if there are sums, the tile's rows are added to sum p with row p as their factors.
template <class Visit>
void pass_over_rows(const AgentData& block, Index i, ConstRows points, Rows sums, Visit visit) {
  const Dataset& data = *block.data;
  const Index n = data.dimension;
  // A tile that is read twice should still be near at hand.
  const Index most = sums.count() == 0 ? kTile : points.count() > 2 ? 32 : 8;
  Vector room(most * points.count());
  for (Index first = block.offsets[i]; first < block.offsets[i + 1]; first += most) {
    const Strided tile{data.dense()[first].data(), std::min(most, block.offsets[i + 1] - first), n};
    const Products margins{room.data(), 1, tile.count};
    kernels().pair_products(tile, {points.data(), points.count(), n}, n, margins);
    visit(&data.targets[first], Rows(room.data(), points.count(), tile.count));
    if (sums.count() > 0)
      kernels().combine_rows(margins, tile, n, first > block.offsets[i],
                             {sums.data(), sums.count(), n});
  }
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
    const double shift = block.data->shift_dot(x[i]);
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
  const double factor = slope_factor(loss_);
  if (!block.data->is_sparse() && block.batch == 0) {
    return dense_gradients(block, block.data->targets.data(), loss_, factor * block.weight, x,
                           gradients);
  }
  constexpr Index kMostGathered = 1 << 16;
  if (!block.data->is_sparse() && block.data->interleaved_agents == 0 &&
      block.batch * x.size() <= kMostGathered)
    return batch_gradients(agents, x, gradients);
  for (Index i = 0; i < agents.size(); ++i) {
    const AgentRows rows(agents, i);
    const double shift = block.data->shift_dot(x[i]);
    rows.combine(gradients[i], [&](Index first, Index count, const Tile& y, Tile& slopes) {
      rows.margins(first, count, x[i], shift, slopes);
      kernels().slopes(loss_, y.data(), count, factor * rows.weight(), slopes.data());
    });
  }
}

// Once the batches lie side by side, the kernel takes at once all agents whose rows weigh the same.
void LinearModel::batch_gradients(const Agents& agents, ConstRows x, Rows gradients) const {
  const AgentData& block = AgentData::of(agents);
  const Dataset& data = *block.data;
  const Index n = x.width();
  gathered_.values.resize(block.batch * x.size());
  gathered_.targets.resize(block.batch * x.count());
  gathered_.offsets.resize(x.count() + 1);
  Index* offsets = gathered_.offsets.data();
  offsets[0] = 0;
  double weight = agents.samples(0).weight();
  Index first = 0;
  const auto take_up_to = [&](Index end) {
    kernels().linear_gradients({gathered_.values.data(), gathered_.targets.data(), offsets + first,
                                loss_, slope_factor(loss_) * weight},
                               x.slice(first, end - first), gradients[first].data());
    first = end;
  };
  for (Index i = 0; i < x.count(); ++i) {
    const Samples rows = agents.samples(i);
    if (rows.weight() != weight) take_up_to(i);
    weight = rows.weight();
    offsets[i + 1] = offsets[i] + rows.size();
    for (Index r = 0; r < rows.size(); ++r) {
      const Index row = AgentData::table_row(rows, r);
      std::copy_n(&data.values[row * n], n, &gathered_.values[(offsets[i] + r) * n]);
      gathered_.targets[offsets[i] + r] = data.targets[row];
    }
  }
  take_up_to(x.count());
}

void LinearModel::evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                           Rows gradients) const {
  const AgentData& block = AgentData::of(agent);
  if (!has_long_rows(block)) return Objective::evaluate(agent, points, values, gradients);
  std::fill(values.begin(), values.end(), 0.0);
  pass_over_rows(block, 0, points, gradients, [&](const double* y, Rows margins) {
    Tile losses;
    for (Index p = 0; p < points.count(); ++p) {
      std::copy(margins[p].begin(), margins[p].end(), losses.begin());
      kernels().losses(loss_, y, margins.width(), losses.data());
      values[p] = std::accumulate(losses.begin(), losses.begin() + margins.width(), values[p]);
      if (gradients.count() > 0)
        kernels().slopes(loss_, y, margins.width(), slope_factor(loss_) * block.weight,
                         margins[p].data());
    }
  });
  for (double& value : values) value *= block.weight;
}

void LinearModel::predict(const Samples& rows, std::span<const double> x,
                          std::span<double> targets) const {
  const Dataset& data = AgentData::table(rows);
  if (data.is_sparse() || data.dimension <= kShortRow || AgentData::is_batch(rows))
    return Objective::predict(rows, x, targets);
  kernels().row_products(data.dense().slice(AgentData::table_row(rows, 0), rows.size()), x.data(),
                         targets.data());
  for (double& target : targets) target = target > 0 ? 1 : -1;
}

void LinearModel::hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                   Rows products) const {
  const AgentData& block = AgentData::of(agents);
  if (!is_logistic() && !block.data->is_sparse()) {
    return dense_gradients(block, nullptr, loss_, 2 * block.weight, v, products);
  }
  const auto logistic_curvature = [](double slope) {
    return std::abs(slope) * (1 - std::abs(slope));
  };
  if (has_long_rows(block)) {
    Matrix both(2, x.width());
    for (Index i = 0; i < agents.size(); ++i) {
      std::copy(v[i].begin(), v[i].end(), both.rows()[0].begin());
      std::copy(x[i].begin(), x[i].end(), both.rows()[1].begin());
      pass_over_rows(block, i, both.rows(), products.slice(i, 1),
                     [&](const double* y, Rows margins) {
                       kernels().slopes(loss_, y, margins.width(), 1, margins[1].data());
                       for (Index r = 0; r < margins.width(); ++r)
                         margins[0][r] *= block.weight * logistic_curvature(margins[1][r]);
                     });
    }
    return;
  }
  for (Index i = 0; i < agents.size(); ++i) {
    const AgentRows rows(agents, i);
    const double x_shift = block.data->shift_dot(x[i]);
    const double v_shift = block.data->shift_dot(v[i]);
    rows.combine(products[i], [&](Index first, Index count, const Tile& y, Tile& factors) {
      rows.margins(first, count, v[i], v_shift, factors);
      Tile slopes;
      if (is_logistic()) {
        rows.margins(first, count, x[i], x_shift, slopes);
        kernels().slopes(loss_, y.data(), count, 1, slopes.data());
      }
      for (Index r = 0; r < count; ++r) {
        factors[r] *= rows.weight() * (is_logistic() ? logistic_curvature(slopes[r]) : 2);
      }
    });
  }
}

}  // namespace qdgd
