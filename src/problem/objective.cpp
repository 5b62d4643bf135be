#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "base/random.hpp"
#include "numerics/krylov.hpp"
#include "problem/agent_data.hpp"
#include "problem/dataset.hpp"
#include "problem/neural_network.hpp"
#include "problem/objectives.hpp"

namespace qdgd {

void add_built_in(Kinds<Objective>& kinds) {
  kinds.add("least_squares",
            [](Parameters&) { return std::make_unique<LinearModel>(Loss::squared); });
  kinds.add("logistic", [](Parameters&) { return std::make_unique<LinearModel>(Loss::logistic); });
  kinds.add<Quadratic>("quadratic");
  kinds.add("softmax",
            [](Parameters& keys) { return std::make_unique<NeuralNetwork>(keys, false); });
  kinds.add<NeuralNetwork>("mlp");
  kinds.add("consensus", make_consensus);
}

void Objective::evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                         Rows gradients) const {
  for (Index p = 0; p < points.count(); ++p) {
    this->values(agent, points.slice(p, 1), values.subspan(p, 1));
    if (gradients.count() > 0) this->gradients(agent, points.slice(p, 1), gradients.slice(p, 1));
  }
}

void Objective::predict(const Samples& rows, std::span<const double> x,
                        std::span<double> targets) const {
  const Dataset& data = AgentData::table(rows);
  const ConstRows weights(x.data(), std::max<Index>(data.classes, 1), data.dimension);
  if (weights.size() != std::ssize(x))
    throw std::logic_error(
        "the objective is not a linear model, so with a test set it must override predict");
  Vector margins(weights.count());
  for (Index r = 0; r < rows.size(); ++r) {
    for (Index c = 0; c < weights.count(); ++c) margins[c] = rows.dot(r, weights[c]);
    const auto best = std::max_element(margins.begin(), margins.end());
    targets[r] = data.classes > 0 ? static_cast<double>(best - margins.begin())
                 : *best > 0      ? 1
                                  : -1;
  }
}

// (g(x + h v) - g(x - h v)) / 2h
void Objective::hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                 Rows products) const {
  Matrix moved(x.count(), x.width());
  Matrix behind(x.count(), x.width());
  Vector steps(x.count());
  for (Index i = 0; i < x.count(); ++i)
    steps[i] = 1e-6 * (1 + norm(x[i])) / std::max(norm(v[i]), 1e-150);
  for (const double sign : {1.0, -1.0}) {
    std::copy(x.begin(), x.end(), moved.rows().begin());
    for (Index i = 0; i < x.count(); ++i) add_scaled(moved.rows()[i], sign * steps[i], v[i]);
    gradients(agents, moved.rows(), sign > 0 ? products : behind.rows());
  }
  for (Index i = 0; i < x.count(); ++i) {
    for (Index j = 0; j < x.width(); ++j)
      products[i][j] = (products[i][j] - behind.rows()[i][j]) / (2 * steps[i]);
  }
}

namespace {

double gradient_error(const Objective& objective, const DataShape& shape, Index dimension,
                      std::uint64_t seed) {
  constexpr Index kAgents = 4;
  constexpr double kStep = 1e-6;
  ProblemSpec spec{.traits = objective.traits(), .dimension = shape.features};
  if (shape.classes > 0) spec.generated_classes = shape.classes;
  spec.samples = spec.traits.holds_hessians                   ? dimension
                 : spec.traits.targets == Targets::none       ? 0
                 : spec.traits.targets == Targets::unlabelled ? 1
                                                              : 6;
  std::vector<AgentId> ids(kAgents);
  std::iota(ids.begin(), ids.end(), 0);
  const Dataset data = generate_data(spec, seed, kAgents, ids);
  // A weight other than 1 shows a gradient that forgets it.
  const AgentData block{&data, data.offsets.data(), ids, seed, 0.75};
  const Agents agents(block);

  Matrix points(kAgents, dimension);
  Matrix claimed(kAgents, dimension);
  Matrix measured(kAgents, dimension);
  const Rows x = points.rows();
  Random random(random_key(seed, Purpose::probe), 0);
  fill_normal({x.begin(), x.end()}, random);
  std::fill(claimed.rows().begin(), claimed.rows().end(), NAN);
  objective.gradients(agents, x, claimed.rows());
  Vector values(kAgents);
  for (Index j = 0; j < dimension; ++j) {
    for (const double sign : {1.0, -1.0}) {
      for (Index i = 0; i < kAgents; ++i) x[i][j] += sign * kStep;
      objective.values(agents, x, values);
      for (Index i = 0; i < kAgents; ++i) {
        x[i][j] -= sign * kStep;
        measured.rows()[i][j] += sign * values[i] / (2 * kStep);
      }
    }
  }
  double worst = 0;
  for (Index i = 0; i < kAgents; ++i) {
    const double size = std::max({norm(measured.rows()[i]), norm(claimed.rows()[i]), 1e-12});
    add_scaled(measured.rows()[i], -1, claimed.rows()[i]);
    const double difference = norm(measured.rows()[i]) / size;
    worst = std::isnan(difference) ? INFINITY : std::max(worst, difference);
  }
  return worst;
}

}  // namespace

double check_gradient(const Objective& objective, Index dimension, std::uint64_t seed) {
  return gradient_error(objective, {dimension}, dimension, seed);
}

double check_gradient(Objective& objective, const DataShape& data, std::uint64_t seed) {
  return gradient_error(objective, data, objective.prepare(data), seed);
}

}  // namespace qdgd
