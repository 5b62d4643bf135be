#include "problem/costs.hpp"

#include <algorithm>
#include <cmath>

#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

void repeat(std::span<const double> v, Rows rows) {
  for (Index i = 0; i < rows.count(); ++i) std::copy(v.begin(), v.end(), rows[i].begin());
}

}  // namespace

Costs::Costs(std::unique_ptr<Objective> objective, const ProblemSpec& spec, Dataset data,
             std::span<const AgentId> ids, Index all_agents, Index all_rows, std::uint64_t seed)
    : objective_(std::move(objective)),
      spec_(spec),
      data_(std::move(data)),
      ids_(ids),
      all_agents_(all_agents),
      seed_(seed),
      weight_(spec.mean_reduction && all_rows > 0
                  ? static_cast<double>(all_agents) / static_cast<double>(all_rows)
                  : 1) {
  Index most_rows = 0;
  for (Index i = 0; i < size(); ++i)
    most_rows = std::max(most_rows, data_.offsets[i + 1] - data_.offsets[i]);
  if (spec.batch > 0 && spec.batch < most_rows) {
    sampler_ = SubsetSampler(most_rows);
    picks_.resize(std::min(size(), block_size(dimension())) * spec.batch);
  } else if (spec.traits.row_curvature > 0) {
    interleave(data_);
  }
}

AgentData Costs::block(Index first, Index count) const {
  return {&data_, &data_.offsets[first], ids_.subspan(first, count), seed_, weight_};
}

void Costs::add_l2(ConstRows v, Rows sums) const {
  if (spec_.l2 != 0) kernels().add_scaled(v.data(), v.size(), spec_.l2, sums.data());
}

void Costs::values(Index first, ConstRows x, std::span<double> values) const {
  objective_->values(Agents(block(first, x.count())), x, values);
  if (spec_.l2 == 0) return;
  for (Index i = 0; i < x.count(); ++i) values[i] += spec_.l2 / 2 * dot(x[i], x[i]);
}

void Costs::gradients(Index first, ConstRows x, Rows gradients) const {
  objective_->gradients(Agents(block(first, x.count())), x, gradients);
  add_l2(x, gradients);
}

void Costs::hessian_products(Index first, ConstRows x, ConstRows v, Rows products) const {
  objective_->hessian_products(Agents(block(first, x.count())), x, v, products);
  add_l2(v, products);
}

void Costs::sampled_gradients(Index first, ConstRows x, const RandomKey& key, Rows gradients) {
  if (picks_.empty()) return this->gradients(first, x, gradients);
  AgentData agents = block(first, x.count());
  agents.batch = spec_.batch;
  agents.picks = picks_.data();
  for (Index i = 0; i < x.count(); ++i) {
    const Index rows = agents.offsets[i + 1] - agents.offsets[i];
    if (rows <= spec_.batch) continue;
    Random random(key, agents.ids[i]);
    sampler_.draw(rows, random, std::span(picks_).subspan(i * spec_.batch, spec_.batch));
  }
  objective_->gradients(Agents(agents), x, gradients);
  add_l2(x, gradients);
}

MeanCost::MeanCost(const Costs& costs, Collective& ranks)
    : costs_(costs),
      ranks_(ranks),
      points_(block_size(costs.dimension()), costs.dimension()),
      directions_(points_),
      results_(points_),
      sums_(costs.dimension()) {}

// Calls visit(first slot, copies of x, room for a result each).
template <class Visit>
void MeanCost::for_each_block(std::span<const double> x, Visit visit) {
  const Index most = std::min(points_.rows().count(), costs_.size());
  ranks_.together([&] {
    repeat(x, points_.top(most));
    for (Index first = 0; first < costs_.size(); first += most) {
      const Index count = std::min(most, costs_.size() - first);
      visit(first, points_.top(count), results_.top(count));
      heartbeat();
    }
  });
}

void MeanCost::finish_mean(std::span<double> mean) {
  sums_.finish(ranks_, mean);
  for (double& entry : mean) entry /= static_cast<double>(costs_.all_agents());
}

double MeanCost::value(std::span<const double> x) {
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.values(first, points, std::span(results.data(), points.count()));
    scalar_.add(ConstRows(results.data(), points.count(), 1));
  });
  double total = 0;
  scalar_.finish(ranks_, {&total, 1});
  return total / static_cast<double>(costs_.all_agents());
}

void MeanCost::gradient(std::span<const double> x, std::span<double> gradient) {
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.gradients(first, points, results);
    sums_.add(results);
  });
  finish_mean(gradient);
}

void MeanCost::hessian_product(std::span<const double> x, std::span<const double> v,
                               std::span<double> product) {
  repeat(v, directions_.rows());
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.hessian_products(first, points, directions_.top(points.count()), results);
    sums_.add(results);
  });
  finish_mean(product);
}

bool MeanCost::separates(std::span<const double> x) {
  const Dataset& data = costs_.data();
  const double shift = data.shift.empty() ? 0 : dot(data.shift, x);
  std::int64_t wrong = 0;
  for (Index row = 0; row < data.rows() && wrong == 0; ++row)
    wrong = data.target(row) * (data.stored_dot(row, x) - shift) > 0 ? 0 : 1;
  ranks_.max(std::span(&wrong, 1));
  return wrong == 0;
}

// Only sparse data is looked at, where rare features make it common.
bool MeanCost::has_one_sided_feature() {
  const Dataset& data = costs_.data();
  if (!data.is_sparse() || !data.shift.empty()) return false;
  std::vector<std::int64_t> seen(2 * data.dimension);  // for and against, by feature
  for (Index row = 0; row < data.rows(); ++row) {
    for (Index k = data.starts[row]; k < data.starts[row + 1]; ++k)
      seen[2 * Index{data.columns[k]} + (data.values[k] * data.targets[row] > 0 ? 0 : 1)] = 1;
  }
  ranks_.max(seen);
  for (Index j = 0; j < data.dimension; ++j) {
    if (seen[2 * j] != seen[2 * j + 1]) return true;
  }
  return false;
}

// With a shift the columns are standardized already.
std::vector<double> MeanCost::column_scales() {
  const double row_curvature = costs_.spec().traits.row_curvature;
  const Dataset& data = costs_.data();
  if (row_curvature == 0 || !data.shift.empty()) return {};
  std::vector<double> scales(data.dimension);
  for (Index row = 0; row < data.rows(); ++row) {
    if (data.is_sparse()) {
      for (Index k = data.starts[row]; k < data.starts[row + 1]; ++k)
        sums_.add(data.columns[k], data.values[k] * data.values[k]);
    } else {
      data.write_dense(row, scales);
      for (Index j = 0; j < data.dimension; ++j) sums_.add(j, scales[j] * scales[j]);
    }
  }
  finish_mean(scales);
  const double curvature = costs_.row_weight() * row_curvature;
  for (double& scale : scales) {
    const double diagonal = curvature * scale + costs_.spec().l2;
    scale = diagonal > 0 ? 1 / std::sqrt(diagonal) : 1;
  }
  return scales;
}

double MeanCost::stacked_gradient_square(std::span<const double> x) {
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.gradients(first, points, results);
    for (Index i = 0; i < points.count(); ++i) scalar_.add(0, dot(results[i], results[i]));
  });
  double total = 0;
  scalar_.finish(ranks_, {&total, 1});
  return total;
}

}  // namespace qdgd
