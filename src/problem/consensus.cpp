// |x - b|^2 / 2, where an agent's one row is b, and is where it starts. The minimiser is the mean.
#include <algorithm>

#include "base/memory.hpp"
#include "problem/objectives.hpp"

namespace qdgd {
namespace {

class Consensus final : public Objective {
 public:
  ObjectiveTraits traits() const override {
    return {.targets = Targets::unlabelled, .quadratic = true, .convex = true, .has_start = true};
  }

  void start(const Agents& agents, Random /*shared*/, Rows x) const override {
    for (Index i = 0; i < agents.size(); ++i) agents.samples(i).add(0, 1, x[i]);
  }

  void values(const Agents& agents, ConstRows x, std::span<double> values) const override {
    Matrix gaps(x.count(), x.width());
    gradients(agents, x, gaps.rows());
    for (Index i = 0; i < agents.size(); ++i) values[i] = dot(gaps.rows()[i], gaps.rows()[i]) / 2;
  }

  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override {
    std::copy(x.begin(), x.end(), gradients.begin());
    for (Index i = 0; i < agents.size(); ++i) agents.samples(i).add(0, -1, gradients[i]);
  }

  void hessian_products(const Agents& /*agents*/, ConstRows /*x*/, ConstRows v,
                        Rows products) const override {
    std::copy(v.begin(), v.end(), products.begin());
  }
};

}  // namespace

std::unique_ptr<Objective> make_consensus(Parameters& /*parameters*/) {
  return std::make_unique<Consensus>();
}

}  // namespace qdgd
