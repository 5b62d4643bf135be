#include "problem/neural_network.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "numerics/krylov.hpp"
#include "problem/agent_data.hpp"

namespace qdgd {
namespace {

// For x of at least 1. The C library's log may differ between machines in the last bit.
double portable_log(double x) {
  int exponent = 0;
  const double fraction = 2 * std::frexp(x, &exponent);
  const double s = (fraction - 1) / (fraction + 1);
  double series = 0;
  for (const double coefficient : kLogSeries) series = series * (s * s) + coefficient;
  return s * series + (exponent - 1) * std::numbers::ln2;
}

// Turns a tile's logits into chances, in place. Adds each row's cross-entropy to any `losses`.
Rows softmax(Rows logits, const RowTile& tile, double* losses) {
  std::array<double, RowTile::kRows> own;
  for (Index r = 0; r < logits.count(); ++r) {
    const double largest = *std::max_element(logits[r].begin(), logits[r].end());
    for (double& logit : logits[r]) logit -= largest;
    own[r] = logits[r][tile.label(r)];
  }
  kernels().exponentials(logits.data(), logits.size());
  for (Index r = 0; r < logits.count(); ++r) {
    double total = 0;
    for (const double power : logits[r]) total += power;
    const double share = 1 / total;
    for (double& power : logits[r]) power *= share;
    if (losses != nullptr) *losses += portable_log(total) - own[r];
  }
  return logits;
}

// tanh(t) = 2 sigmoid(2 t) - 1
void activate(Activation activation, Rows values) {
  if (activation == Activation::relu) {
    for (double& value : values) value = std::max(value, 0.0);
    return;
  }
  const double stretch = activation == Activation::tanh ? 2 : 1;
  for (double& value : values) value *= -stretch;
  kernels().exponentials(values.data(), values.size());
  for (double& value : values) value = stretch / (1 + value) - (stretch - 1);
}

// Multiplies by the activation's slope, which its values give.
void pass_through(Activation activation, ConstRows values, Rows slopes) {
  const auto each = [&](auto passed) {
    std::transform(values.begin(), values.end(), slopes.begin(), slopes.begin(), passed);
  };
  if (activation == Activation::relu) each([](double v, double s) { return v > 0 ? s : 0; });
  if (activation == Activation::sigmoid) each([](double v, double s) { return s * v * (1 - v); });
  if (activation == Activation::tanh) each([](double v, double s) { return s * (1 - v * v); });
}

}  // namespace

// The keys that released results lack are stored only if they are given.
NeuralNetwork::NeuralNetwork(Parameters& parameters, bool has_hidden) : biased_(has_hidden) {
  if (has_hidden) {
    hidden_ = parameters.integers("hidden", Range::between(1, limits::kDimension), {64});
    hidden_key_ = parameters.where("hidden");
  }
  if (has_hidden && parameters.has("activation")) {
    const std::string name = parameters.choice("activation", {"relu", "sigmoid", "tanh"});
    activation_ = name == "relu"   ? Activation::relu
                  : name == "tanh" ? Activation::tanh
                                   : Activation::sigmoid;
  }
  prefers_singles_ = parameters.has("precision") &&
                     parameters.choice("precision", {"float64", "float32"}) == "float32";
}

ObjectiveTraits NeuralNetwork::traits() const {
  return {.targets = Targets::classes,
          .convex = hidden_.empty(),
          .row_curvature = biased_ ? 0 : 0.5,
          .minimiser = Minimum::on_request,
          .has_start = biased_};
}

Index NeuralNetwork::prepare(const DataShape& data) {
  std::vector<Index> widths{data.features};
  widths.insert(widths.end(), hidden_.begin(), hidden_.end());
  widths.push_back(data.classes);
  layers_.clear();
  Index size = 0;
  for (std::size_t k = 1; k < widths.size(); ++k) {
    layers_.push_back({widths[k - 1], widths[k], widths[k - 1] + (biased_ ? 1 : 0), size});
    size += widths[k] * layers_.back().stride;
    if (biased_ && size > limits::kDimension)
      fail("{} gives a net of more than the limit of {} parameters; use narrower layers",
           hidden_key_, limits::kDimension);
  }
  return size;
}

Shapes NeuralNetwork::shapes() const {
  Shapes shapes;
  for (const Layer& layer : layers_) shapes.push_back({layer.outputs, layer.stride});
  return shapes;
}

// Weights from N(0, 2 / inputs) under ReLU (He), and else from N(0, 1 / inputs). Biases of 0.
void NeuralNetwork::start(const Agents& /*agents*/, Random shared, Rows x) const {
  for (const Layer& layer : layers_) {
    const double deviation =
        std::sqrt((activation_ == Activation::relu ? 2 : 1) / static_cast<double>(layer.inputs));
    for (Index p = 0; p < layer.outputs; ++p) {
      for (double& weight : x[0].subspan(layer.first + p * layer.stride, layer.inputs))
        weight = deviation * shared.normal();
    }
  }
  for (Index i = 1; i < x.count(); ++i) std::copy(x[0].begin(), x[0].end(), x[i].begin());
}

// The room is made at the first use, once the job is known to fit in memory.
template <class Visit>
void NeuralNetwork::for_each_tile(const Samples& rows, const double* x, bool precise,
                                  Visit visit) const {
  in_singles_ = prefers_singles_ && !precise && !AgentData::table(rows).is_sparse();
  for (Layer& layer : layers_) {
    if (layer.values.rows().count() == 0) {
      layer.slopes = layer.values = Matrix(RowTile::kRows, layer.outputs);
      if (prefers_singles_)
        layer.singles = {{layer.outputs, layer.inputs},
                         {RowTile::kRows, layer.inputs},
                         {RowTile::kRows, layer.outputs}};
    }
    if (in_singles_) layer.singles.weights.assign(layer.weights(x));
  }
  for (Index first = 0; first < rows.size(); first += RowTile::kRows) {
    const RowTile tile(rows, first, expanded_);
    in_singles_ ? tile.round_into(layers_.front().singles.inputs) : tile.expand();
    visit(tile);
  }
}

// outputs = the layer's inputs times its weights in x, plus its biases.
void NeuralNetwork::apply(const RowTile& tile, std::size_t depth, const double* x,
                          Rows outputs) const {
  Layer& layer = layers_[depth];
  const Strided weights = layer.weights(x);
  if (in_singles_) {
    if (depth > 0)
      layer.singles.inputs.assign(
          {layers_[depth - 1].values.rows().data(), tile.count(), layer.inputs});
    kernels().single_products(layer.singles.inputs.top(tile.count()),
                              layer.singles.weights.top(layer.outputs),
                              {outputs.data(), layer.outputs, 1},
                              depth == 0 ? std::exchange(upcoming_[0], {}) : Upcoming());
  } else if (depth == 0) {
    tile.products(weights, outputs);
  } else {
    kernels().pair_products({layers_[depth - 1].values.rows().data(), tile.count(), layer.inputs},
                            weights, layer.inputs, {outputs.data(), layer.outputs, 1});
  }
  for (Index p = 0; biased_ && p < layer.outputs; ++p) {
    const double bias = weights[p][layer.inputs];
    for (Index r = 0; r < tile.count(); ++r) outputs[r][p] += bias;
  }
}

// Returns the logits.
Rows NeuralNetwork::forward(const RowTile& tile, const double* x) const {
  for (std::size_t depth = 0;; ++depth) {
    const Rows outputs = layers_[depth].values.top(tile.count());
    apply(tile, depth, x, outputs);
    if (depth + 1 == layers_.size()) return outputs;
    activate(activation_, outputs);
  }
}

// After `forward`: leaves in each layer's slopes how its outputs change as x moves along v.
void NeuralNetwork::forward_change(const RowTile& tile, const double* x, const double* v) const {
  for (std::size_t depth = 0; depth < layers_.size(); ++depth) {
    Layer& layer = layers_[depth];
    const Rows changes = layer.slopes.top(tile.count());
    apply(tile, depth, v, changes);
    if (depth > 0) {
      Vector passed_on(changes.size());
      kernels().pair_products({layers_[depth - 1].slopes.rows().data(), tile.count(), layer.inputs},
                              layer.weights(x), layer.inputs, {passed_on.data(), layer.outputs, 1});
      add_scaled({changes.begin(), changes.end()}, 1, passed_on);
    }
    if (depth + 1 < layers_.size())
      pass_through(activation_, layer.values.top(tile.count()), changes);
  }
}

// From the last layer's slopes. The first tile sets the gradient, and the others add to it.
void NeuralNetwork::backward(const RowTile& tile, const double* x, double* gradient) const {
  const Index count = tile.count();
  for (std::size_t depth = layers_.size(); depth-- > 0;) {
    Layer& layer = layers_[depth];
    const Rows slopes = layer.slopes.top(count);
    const Sums sums{gradient + layer.first, layer.outputs, layer.stride};
    for (Index p = 0; biased_ && p < layer.outputs; ++p) {
      double total = tile.first() > 0 ? sums[p][layer.inputs] : 0;
      for (Index r = 0; r < count; ++r) total += slopes[r][p];
      sums[p][layer.inputs] = total;
    }
    Layer& below = layers_[std::max<std::size_t>(depth, 1) - 1];
    const Sums passed_down{below.slopes.rows().data(), count, layer.inputs};
    if (in_singles_) {
      const SingleRows factors = layer.singles.slopes.assign({slopes.data(), count, layer.outputs});
      kernels().single_combine(factors.data, factors.stride, 1, layer.singles.inputs.top(count),
                               layer.inputs, tile.first() > 0, sums,
                               depth == 0 ? std::exchange(upcoming_[1], {}) : Upcoming());
      if (depth == 0) return;
      kernels().single_combine(factors.data, 1, factors.stride,
                               layer.singles.weights.top(layer.outputs), layer.inputs, false,
                               passed_down, {});
    } else {
      if (depth == 0) return tile.combine(slopes, sums);
      kernels().combine_rows({slopes.data(), layer.outputs, 1},
                             {below.values.rows().data(), count, layer.inputs}, layer.inputs,
                             tile.first() > 0, sums);
      kernels().combine_rows({slopes.data(), 1, layer.outputs}, layer.weights(x), layer.inputs,
                             false, passed_down);
    }
    pass_through(activation_, below.values.top(count), below.slopes.top(count));
  }
}

void NeuralNetwork::pass(const Agents& agents, Index i, const double* x, double* value,
                         double* gradient) const {
  const Samples rows = agents.samples(i);
  upcoming_ = AgentData::of(agents).upcoming;
  if (value != nullptr) *value = 0;
  for_each_tile(rows, x, AgentData::of(agents).is_precise, [&](const RowTile& tile) {
    const Rows chances = softmax(forward(tile, x), tile, value);
    if (gradient == nullptr) return;
    for (Index r = 0; r < tile.count(); ++r) chances[r][tile.label(r)] -= 1;
    kernels().scale(chances.data(), chances.size(), rows.weight(),
                    layers_.back().slopes.rows().data());
    backward(tile, x, gradient);
  });
  if (value != nullptr) *value *= rows.weight();
}

void NeuralNetwork::values(const Agents& agents, ConstRows x, std::span<double> values) const {
  for (Index i = 0; i < agents.size(); ++i) pass(agents, i, x[i].data(), &values[i], nullptr);
}

void NeuralNetwork::gradients(const Agents& agents, ConstRows x, Rows gradients) const {
  for (Index i = 0; i < agents.size(); ++i)
    pass(agents, i, x[i].data(), nullptr, gradients[i].data());
}

void NeuralNetwork::evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                             Rows gradients) const {
  for (Index p = 0; p < points.count(); ++p)
    pass(agent, 0, points[p].data(), &values[p],
         gradients.count() > 0 ? gradients[p].data() : nullptr);
}

// The cross-entropy's Hessian takes a change d of the logits to p (d - p'd), for the chances p.
void NeuralNetwork::hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                     Rows products) const {
  for (Index i = 0; i < agents.size(); ++i) {
    const Samples rows = agents.samples(i);
    for_each_tile(rows, x[i].data(), true, [&](const RowTile& tile) {
      const Rows chances = softmax(forward(tile, x[i].data()), tile, nullptr);
      forward_change(tile, x[i].data(), v[i].data());
      const Rows changes = layers_.back().slopes.top(tile.count());
      for (Index r = 0; r < tile.count(); ++r) {
        const double mean = dot(chances[r], changes[r]);
        for (Index c = 0; c < chances.width(); ++c)
          changes[r][c] = rows.weight() * chances[r][c] * (changes[r][c] - mean);
      }
      backward(tile, x[i].data(), products[i].data());
    });
  }
}

void NeuralNetwork::predict(const Samples& rows, std::span<const double> x,
                            std::span<double> targets) const {
  for_each_tile(rows, x.data(), false, [&](const RowTile& tile) {
    const Rows logits = forward(tile, x.data());
    for (Index r = 0; r < tile.count(); ++r)
      targets[tile.first() + r] = static_cast<double>(
          std::max_element(logits[r].begin(), logits[r].end()) - logits[r].begin());
  });
}

}  // namespace qdgd
