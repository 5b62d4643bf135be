#pragma once

#include <vector>

#include "base/memory.hpp"
#include "kernels/kernels.hpp"
#include "problem/row_tile.hpp"
#include "qdgd/objective.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

enum class Activation { relu, sigmoid, tanh };

// rho times the summed cross-entropy of a classifier: `softmax`, which is one layer without biases,
// or `mlp`, which has hidden layers before that, and biases. x holds each layer in turn, and in it
// each output's weights and then its bias.
class NeuralNetwork final : public Objective {
 public:
  explicit NeuralNetwork(Parameters& parameters, bool has_hidden = true);

  ObjectiveTraits traits() const override;
  Index prepare(const DataShape& data) override;
  Shapes shapes() const override;
  void start(const Agents& agents, Random shared, Rows x) const override;

  void values(const Agents& agents, ConstRows x, std::span<double> values) const override;
  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override;
  void evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                Rows gradients) const override;
  // With hidden layers it uses the Gauss-Newton matrix: the Hessian without its indefinite part.
  void hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                        Rows products) const override;
  void predict(const Samples& rows, std::span<const double> x,
               std::span<double> targets) const override;

 private:
  struct Layer {
    Index inputs = 0;
    Index outputs = 0;
    Index stride = 0;  // from one output's weights to the next's
    Index first = 0;   // in x
    // For a tile of rows: the outputs, and the loss's slopes or a direction's changes of them.
    Matrix values;
    Matrix slopes;
    // The operands of its products in float32.
    struct {
      Singles weights;
      Singles inputs;
      Singles slopes;
    } singles;

    Strided weights(const double* x) const { return {x + first, outputs, stride}; }
  };

  template <class Visit>
  void for_each_tile(const Samples& rows, const double* x, bool precise, Visit visit) const;
  void apply(const RowTile& tile, std::size_t depth, const double* x, Rows outputs) const;
  Rows forward(const RowTile& tile, const double* x) const;
  void forward_change(const RowTile& tile, const double* x, const double* v) const;
  void backward(const RowTile& tile, const double* x, double* gradient) const;
  // The cost at x and its gradient. `value` or `gradient` may be null.
  void pass(const Agents& agents, Index i, const double* x, double* value, double* gradient) const;

  std::vector<std::int64_t> hidden_;
  std::string hidden_key_;  // for messages
  bool biased_;
  Activation activation_ = Activation::relu;
  bool prefers_singles_ = false;
  // Room to work in. Nothing is kept from one call to the next.
  mutable std::vector<Layer> layers_;
  mutable Matrix expanded_;
  mutable std::array<Upcoming, 2> upcoming_;  // for the first layer's two products
  mutable bool in_singles_ = false;
};

}  // namespace qdgd
