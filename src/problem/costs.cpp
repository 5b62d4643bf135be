#include "problem/costs.hpp"

#include <algorithm>

namespace qdgd {

// Long rows still come several at a time, until a block would take 8 MiB.
Index large_block_size(Index dimension) {
  constexpr Index kNumbers = 1 << 15;
  return std::max(kNumbers / dimension / kGroup * kGroup,
                  std::clamp<Index>((1 << 20) / dimension, 1, kGroup));
}

Costs::Costs(std::unique_ptr<Objective> objective, Index dimension, const ProblemSpec& spec,
             Dataset data, std::span<const AgentId> ids, Index all_agents, Index all_rows,
             std::uint64_t seed)
    : objective_(std::move(objective)),
      dimension_(dimension),
      spec_(spec),
      data_(std::move(data)),
      ids_(ids),
      all_agents_(all_agents),
      all_rows_(all_rows),
      seed_(seed),
      weight_(spec.mean_reduction && all_rows > 0
                  ? static_cast<double>(all_agents) / static_cast<double>(all_rows)
                  : 1) {
  Index most_rows = 0;
  for (Index i = 0; i < size(); ++i)
    most_rows = std::max(most_rows, data_.offsets[i + 1] - data_.offsets[i]);
  if (spec.batch > 0 && spec.batch < most_rows) {
    batches_.emplace(spec.batch, most_rows, std::min(size(), large_block_size(dimension)));
  } else if (spec.traits.row_curvature > 0 && dimension == data_.dimension && size() > 0) {
    interleave(data_);
  }
}

Index Costs::block_size() const {
  return spec_.traits.large_blocks ? large_block_size(dimension_) : qdgd::block_size(dimension_);
}

AgentData Costs::block(Index first, Index count) const {
  AgentData agents{&data_, &data_.offsets[first], ids_.subspan(first, count), seed_, weight_,
                   round_};
  agents.is_precise = spec_.has_minimiser;
  return agents;
}

AgentData Costs::training_block(Index first, Index count, const RandomKey& key) const {
  AgentData agents = block(first, count);
  agents.step_key = &key;
  agents.is_precise = false;
  return agents;
}

// (l2 / 2) |x|^2 + nonconvex_l2 sum x_j^2 / (1 + x_j^2)
void Costs::add_penalties(ConstRows x, std::span<double> values) const {
  for (Index i = 0; spec_.l2 != 0 && i < x.count(); ++i)
    values[i] += spec_.l2 / 2 * dot(x[i], x[i]);
  for (Index i = 0; spec_.nonconvex_l2 != 0 && i < x.count(); ++i) {
    double sum = 0;
    for (const double v : x[i]) sum += v * v / (1 + v * v);
    values[i] += spec_.nonconvex_l2 * sum;
  }
}

void Costs::add_penalty_gradients(ConstRows x, Rows gradients) const {
  if (spec_.l2 != 0) kernels().add_scaled(x.data(), x.size(), spec_.l2, gradients.data());
  const double factor = 2 * spec_.nonconvex_l2;
  if (factor == 0) return;
  std::transform(x.begin(), x.end(), gradients.begin(), gradients.begin(),
                 [factor](double v, double gradient) {
                   return gradient + factor * v / ((1 + v * v) * (1 + v * v));
                 });
}

void Costs::start(Index first, Rows x) const {
  std::fill(x.begin(), x.end(), 0.0);
  objective_->start(Agents(block(first, x.count())), {random_key(seed_, Purpose::model_start), 0},
                    x);
}

void Costs::values(Index first, ConstRows x, std::span<double> values) const {
  objective_->values(Agents(block(first, x.count())), x, values);
  add_penalties(x, values);
}

void Costs::gradients(Index first, ConstRows x, Rows gradients) const {
  objective_->gradients(Agents(block(first, x.count())), x, gradients);
  add_penalty_gradients(x, gradients);
}

void Costs::hessian_products(Index first, ConstRows x, ConstRows v, Rows products) const {
  objective_->hessian_products(Agents(block(first, x.count())), x, v, products);
  if (spec_.l2 != 0) kernels().add_scaled(v.data(), v.size(), spec_.l2, products.data());
  for (Index k = 0; spec_.nonconvex_l2 != 0 && k < x.size(); ++k) {
    const double square = x.data()[k] * x.data()[k];
    products.data()[k] += 2 * spec_.nonconvex_l2 * (1 - 3 * square) /
                          ((1 + square) * (1 + square) * (1 + square)) * v.data()[k];
  }
}

void Costs::measure(Index first, ConstRows x, Rows measures) const {
  objective_->measure(Agents(block(first, x.count())), x, measures);
}

void Costs::sampled_values(Index first, ConstRows x, const RandomKey& key,
                           std::span<double> values) {
  AgentData agents = training_block(first, x.count(), key);
  if (batches_) batches_->draw(key, agents);
  objective_->values(Agents(agents), x, values);
  add_penalties(x, values);
}

Index Costs::sampled_gradients(Index first, ConstRows x, const RandomKey& key, Rows gradients,
                               const std::array<Upcoming, 2>& upcoming) {
  AgentData agents = training_block(first, x.count(), key);
  agents.upcoming = upcoming;
  Index rows = agents.offsets[x.count()] - agents.offsets[0];
  __builtin_prefetch(
      &data_.offsets[std::min(first + 2 * x.count(), size())]);  // the next block's end
  if (batches_) {
    batches_->draw(key, agents);
    rows = 0;
    for (Index i = 0; i < x.count(); ++i) rows += sampled_rows(first + i);
  }
  noisy_gradients(agents, x, key, gradients);
  return rows;
}

void Costs::chosen_gradients(Index first, ConstRows x, std::span<const Index> rows,
                             const RandomKey& key, Rows gradients) const {
  AgentData agents = training_block(first, x.count(), key);
  if (spec_.sums_over_rows()) {
    agents.batch = std::ssize(rows) / x.count();
    agents.picks = rows.data();
    agents.were_chosen = true;
  }
  noisy_gradients(agents, x, key, gradients);
}

void Costs::noisy_gradients(const AgentData& agents, ConstRows x, const RandomKey& key,
                            Rows gradients) const {
  objective_->gradients(Agents(agents), x, gradients);
  add_penalty_gradients(x, gradients);
  for (Index i = 0; spec_.noise > 0 && i < x.count(); ++i) {
    Random random(with_purpose(key, Purpose::gradient_noise), agents.ids[i]);
    for (double& entry : gradients[i]) entry += spec_.noise * random.normal();
  }
}

void Costs::prox(Rows x, double t) const {
  if (spec_.traits.has_prox) objective_->prox(x, t);
  for (Index i = 0; spec_.term.is_set() && i < x.count(); ++i) spec_.term.prox(x[i], t);
}

double Costs::prox_value(std::span<const double> x) const {
  return spec_.traits.has_prox ? objective_->prox_value(x) : spec_.term.value(x);
}

void Costs::evaluate(Index slot, ConstRows points, std::span<double> values, Rows gradients) const {
  objective_->evaluate(Agents(block(slot, 1)), points, values, gradients);
  add_penalties(points, values);
  if (gradients.count() > 0) add_penalty_gradients(points, gradients);
}

Index Costs::count_right(Index slot, std::span<const double> x) const {
  const Samples rows = block(slot, 1).samples(0);
  std::vector<double> predicted(rows.size());
  objective_->predict(rows, x, predicted);
  Index right = 0;
  for (Index r = 0; r < rows.size(); ++r) right += predicted[r] == rows.target(r) ? 1 : 0;
  return right;
}

}  // namespace qdgd
