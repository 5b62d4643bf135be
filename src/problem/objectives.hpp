#pragma once

#include "kernels/kernels.hpp"
#include "problem/dataset.hpp"
#include "qdgd/objective.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

constexpr const char* kDefaultObjective = "least_squares";

// rho |A x - y|^2, or rho sum log(1 + exp(-y a'x)).
class LinearModel final : public Objective {
 public:
  explicit LinearModel(Loss loss) : loss_(loss) {}

  ObjectiveTraits traits() const override;
  void values(const Agents& agents, ConstRows x, std::span<double> values) const override;
  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override;
  void hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                        Rows products) const override;
  void evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                Rows gradients) const override;
  void predict(const Samples& rows, std::span<const double> x,
               std::span<double> targets) const override;

  bool is_logistic() const { return loss_ == Loss::logistic; }

 private:
  void batch_gradients(const Agents& agents, ConstRows x, Rows gradients) const;

  Loss loss_;
  mutable Dataset gathered_;  // room for a block's batches
};

// x'H x / 2 - b'x, where an agent's rows are H and its targets b.
class Quadratic final : public Objective {
 public:
  ObjectiveTraits traits() const override { return {.quadratic = true, .holds_hessians = true}; }
  void values(const Agents& agents, ConstRows x, std::span<double> values) const override;
  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override;
  void hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                        Rows products) const override;
};

std::unique_ptr<Objective> make_consensus(Parameters& parameters);

// Refuses a table that is not one symmetric matrix for each agent.
void require_stacked_hessians(const Dataset& table, Index agents, const std::string& file);

void add_built_in(Kinds<Objective>& kinds);

}  // namespace qdgd
