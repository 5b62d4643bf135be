#include "problem/neural_network.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "numerics/krylov.hpp"
#include "problem/agent_data.hpp"

namespace qdgd {
namespace {

constexpr Index kTileRows = 32;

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
template <class Tile>
Rows softmax(Rows logits, const Tile& tile, double* losses) {
  std::array<double, kTileRows> own;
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

void mask_inactive(ConstRows values, Rows slopes) {
  for (Index k = 0; k < values.size(); ++k)
    slopes.data()[k] = values.data()[k] > 0 ? slopes.data()[k] : 0;
}

}  // namespace

// Some of an agent's rows, as the first layer's input.
class NeuralNetwork::Tile {
 public:
  Tile(const Samples& rows, Index first)
      : data_(AgentData::table(rows)),
        first_(first),
        count_(std::min(kTileRows, rows.size() - first)),
        is_batch_(AgentData::is_batch(rows)) {
    for (Index r = 0; r < count_; ++r) rows_[r] = AgentData::table_row(rows, first + r);
  }

  Index first() const { return first_; }
  Index count() const { return count_; }
  Index label(Index r) const { return static_cast<Index>(data_.targets[rows_[r]]); }

  void products(const Strided& weights, Rows outputs) const {
    const auto n = static_cast<std::size_t>(data_.dimension);
    if (!data_.is_sparse())
      return kernels().pair_products(dense(), weights, data_.dimension,
                                     {outputs.data(), outputs.width(), 1});
    for (Index p = 0; p < weights.count; ++p) {
      const double shift = data_.shift_dot({weights[p], n});
      for (Index r = 0; r < count_; ++r)
        outputs[r][p] = data_.stored_dot(rows_[r], {weights[p], n}) - shift;
    }
  }

  // The first tile sets the sums, and the others add to them.
  void combine(Rows slopes, const Sums& sums) const {
    const Index n = data_.dimension;
    if (!data_.is_sparse())
      return kernels().combine_rows({slopes.data(), slopes.width(), 1}, dense(), n, first_ > 0,
                                    sums);
    for (Index p = 0; p < sums.count; ++p) {
      const std::span<double> sum(sums[p], n);
      if (first_ == 0) std::fill(sum.begin(), sum.end(), 0.0);
      double total = 0;
      for (Index r = 0; r < count_; ++r) {
        data_.add_stored(rows_[r], slopes[r][p], sum);
        total += slopes[r][p];
      }
      data_.subtract_shift(total, sum);
    }
  }

 private:
  Strided dense() const {
    return is_batch_ ? Strided{data_.values.data(), count_, data_.dimension, rows_.data()}
                     : Strided{data_.dense()[rows_[0]].data(), count_, data_.dimension};
  }

  const Dataset& data_;
  Index first_;
  Index count_;
  bool is_batch_;
  std::array<Index, kTileRows> rows_;
};

NeuralNetwork::NeuralNetwork(Parameters& parameters)
    : hidden_(parameters.integers("hidden", Range::between(1, limits::kDimension), {64})),
      hidden_key_(parameters.where("hidden")),
      biased_(true) {}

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

// He's start: weights from N(0, 2 / inputs), and biases of 0.
void NeuralNetwork::start(const Agents& /*agents*/, Random shared, Rows x) const {
  for (const Layer& layer : layers_) {
    const double deviation = std::sqrt(2 / static_cast<double>(layer.inputs));
    for (Index p = 0; p < layer.outputs; ++p) {
      for (double& weight : x[0].subspan(layer.first + p * layer.stride, layer.inputs))
        weight = deviation * shared.normal();
    }
  }
  for (Index i = 1; i < x.count(); ++i) std::copy(x[0].begin(), x[0].end(), x[i].begin());
}

// The room is made at the first use, once the job is known to fit in memory.
template <class Visit>
void NeuralNetwork::for_each_tile(const Samples& rows, Visit visit) const {
  for (Layer& layer : layers_) {
    if (layer.values.rows().count() == 0)
      layer.slopes = layer.values = Matrix(kTileRows, layer.outputs);
  }
  for (Index first = 0; first < rows.size(); first += kTileRows) visit(Tile(rows, first));
}

// outputs = the layer's inputs times its weights in x, plus its biases.
void NeuralNetwork::apply(const Tile& tile, std::size_t depth, const double* x,
                          Rows outputs) const {
  const Layer& layer = layers_[depth];
  const Strided weights = layer.weights(x);
  if (depth == 0) {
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
Rows NeuralNetwork::forward(const Tile& tile, const double* x) const {
  for (std::size_t depth = 0;; ++depth) {
    const Rows outputs = layers_[depth].values.top(tile.count());
    apply(tile, depth, x, outputs);
    if (depth + 1 == layers_.size()) return outputs;
    for (double& output : outputs) output = std::max(output, 0.0);
  }
}

// After `forward`: leaves in each layer's slopes how its outputs change as x moves along v.
void NeuralNetwork::forward_change(const Tile& tile, const double* x, const double* v) const {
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
    if (depth + 1 < layers_.size()) mask_inactive(layer.values.top(tile.count()), changes);
  }
}

// From the last layer's slopes. The first tile sets the gradient, and the others add to it.
void NeuralNetwork::backward(const Tile& tile, const double* x, double* gradient) const {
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
    if (depth == 0) return tile.combine(slopes, sums);
    Layer& below = layers_[depth - 1];
    kernels().combine_rows({slopes.data(), layer.outputs, 1},
                           {below.values.rows().data(), count, layer.inputs}, layer.inputs,
                           tile.first() > 0, sums);
    kernels().combine_rows({slopes.data(), 1, layer.outputs}, layer.weights(x), layer.inputs, false,
                           {below.slopes.rows().data(), count, layer.inputs});
    mask_inactive(below.values.top(count), below.slopes.top(count));
  }
}

void NeuralNetwork::pass(const Samples& rows, const double* x, double* value,
                         double* gradient) const {
  if (value != nullptr) *value = 0;
  for_each_tile(rows, [&](const Tile& tile) {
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
  for (Index i = 0; i < agents.size(); ++i)
    pass(agents.samples(i), x[i].data(), &values[i], nullptr);
}

void NeuralNetwork::gradients(const Agents& agents, ConstRows x, Rows gradients) const {
  for (Index i = 0; i < agents.size(); ++i)
    pass(agents.samples(i), x[i].data(), nullptr, gradients[i].data());
}

void NeuralNetwork::evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                             Rows gradients) const {
  for (Index p = 0; p < points.count(); ++p)
    pass(agent.samples(0), points[p].data(), &values[p],
         gradients.count() > 0 ? gradients[p].data() : nullptr);
}

// The cross-entropy's Hessian takes a change d of the logits to p (d - p'd), for the chances p.
void NeuralNetwork::hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                     Rows products) const {
  for (Index i = 0; i < agents.size(); ++i) {
    const Samples rows = agents.samples(i);
    for_each_tile(rows, [&](const Tile& tile) {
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
  for_each_tile(rows, [&](const Tile& tile) {
    const Rows logits = forward(tile, x.data());
    for (Index r = 0; r < tile.count(); ++r)
      targets[tile.first() + r] = static_cast<double>(
          std::max_element(logits[r].begin(), logits[r].end()) - logits[r].begin());
  });
}

}  // namespace qdgd
