// The whole qdgd command line, with one more objective and one more algorithm.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <qdgd/qdgd.hpp>

using qdgd::Index;

// The pseudo-Huber loss of each residual r: delta^2 (sqrt(1 + (r / delta)^2) - 1).
struct Huber : qdgd::Objective {
  double delta;
  explicit Huber(double delta) : delta(delta) {}
  explicit Huber(qdgd::Parameters& keys) : delta(keys.real("delta", qdgd::Range::positive(), 1)) {}

  void values(const qdgd::Agents& agents, qdgd::ConstRows x, std::span<double> f) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      const qdgd::Samples rows = agents.samples(i);
      f[i] = 0;
      for (Index r = 0; r < rows.size(); ++r) {
        const double residual = rows.dot(r, x[i]) - rows.target(r);
        f[i] += rows.weight() * delta * (std::hypot(delta, residual) - delta);
      }
    }
  }

  void gradients(const qdgd::Agents& agents, qdgd::ConstRows x, qdgd::Rows g) const override {
    std::fill(g.begin(), g.end(), 0.0);
    for (Index i = 0; i < agents.size(); ++i) {
      const qdgd::Samples rows = agents.samples(i);
      for (Index r = 0; r < rows.size(); ++r) {
        const double residual = rows.dot(r, x[i]) - rows.target(r);
        rows.add(r, rows.weight() * delta * residual / std::hypot(delta, residual), g[i]);
      }
    }
  }
};

// QDGD on an average of past gradients: m <- b m + (1 - b) g;  x <- x + epsilon (Wz - x - alpha m).
struct Momentum : qdgd::Algorithm {
  double b;
  explicit Momentum(qdgd::Parameters& keys) : b(keys.real("momentum", {0, 1}, 0.9)) {}

  qdgd::AlgorithmTraits traits() const override { return {.states = 2}; }
  void send(qdgd::Block& block, const qdgd::Step&) const override { block.publish(0, block.x()); }
  void receive(qdgd::Block& block, const qdgd::Step& step) const override {
    qdgd::Field x = block.x();
    qdgd::Field m = block.state(1);
    m = b * m + (1 - b) * block.gradient(x);
    x += step.epsilon * (block.mixed(0, x) - x - step.alpha * m);
  }
};

int main(int argc, char** argv) {
  if (qdgd::check_gradient(Huber(0.5), 10) > 1e-6) {
    std::fputs("the gradient does not match the values\n", stderr);
    return 1;
  }
  qdgd::Registry registry;
  registry.objectives.add<Huber>("huber");
  registry.algorithms.add<Momentum>("momentum");
  return qdgd::run_command_line(argc, argv, registry);
}
