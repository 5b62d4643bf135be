#include "algorithm/local_steps.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {

// The keys that released results lack are stored only if they are given.
LocalSteps::LocalSteps(Parameters& parameters, int states, int scalars, bool inherits)
    : state_(states), scalar_(scalars) {
  const bool is_named = parameters.has("optimizer");
  if (is_named) {
    const std::vector<std::string> names{"sgd", "nesterov", "quasi_global", "adam"};
    optimizer_ = static_cast<Optimizer>(
        std::ranges::find(names, parameters.choice("optimizer", names)) - names.begin());
  }
  const auto takes = [&](const char* key) {
    return inherits || is_named || (parameters.has(key) && !parameters.is_inherited(key));
  };
  const Range below_one{.low = 0, .high = 1, .includes_high = false};
  if (takes("local_steps"))
    count_ = static_cast<int>(parameters.integer("local_steps", Range::between(1, 1e6), 1));
  if (takes("momentum"))
    momentum_ = parameters.real("momentum", below_one, optimizer_ == Optimizer::sgd ? 0 : 0.9);
  if (optimizer_ != Optimizer::adam) return;
  beta2_ = parameters.real("beta2", below_one, 0.999);
  eps_ = parameters.real("eps", Range::positive(), 1e-8);
}

int LocalSteps::states() const {
  if (optimizer_ == Optimizer::sgd) return state_ + (momentum_ > 0 ? 1 : 0);
  return state_ + (optimizer_ == Optimizer::nesterov ? 1 : 2);
}

// Adam's alpha is a distance, which no curvature gives, so it gets its authors' default.
double LocalSteps::advised_alpha(const ScheduleContext& context, double limit) const {
  return optimizer_ == Optimizer::adam ? 1e-3 : limit / (pace() * context.smoothness);
}

std::string LocalSteps::explain_failure() const {
  return optimizer_ != Optimizer::adam
             ? ""
             : "adam, which scales each agent's gradient by that agent's own past, so that unlike "
               "agents settle away from the minimiser; try another algorithm.optimizer";
}

// Each total weight is 1 - b^t, and is kept as the same average of ones. An agent that sleeps so
// counts its own steps.
void LocalSteps::take_adam_step(Block& block, const ConstField& g, double alpha,
                                Field moved) const {
  Field m = block.state(state_);
  Field v = block.state(state_ + 1);
  Field m_weight = block.scalar(scalar_);
  Field v_weight = block.scalar(scalar_ + 1);
  m = momentum_ * m + (1 - momentum_) * g;
  v = beta2_ * v + (1 - beta2_) * g.square();
  m_weight = momentum_ * m_weight + (1 - momentum_);
  v_weight = beta2_ * v_weight + (1 - beta2_);
  for (Index i = 0; i < g.rows(); ++i)
    moved.row(i) -= alpha / m_weight(i, 0) * m.row(i) / ((v.row(i) / v_weight(i, 0)).sqrt() + eps_);
}

void LocalSteps::take(Block& block, const Step& step, Field moved,
                      const std::function<void()>& derive_x) const {
  if (optimizer_ == Optimizer::quasi_global) block.state(state_ + 1) = block.x();
  for (int batch = 0; batch < count_; ++batch) {
    if (batch > 0 && derive_x) derive_x();
    const ConstField g = block.gradient(block.x(), batch);
    if (states() == state_) {
      moved -= step.alpha * g;
    } else if (optimizer_ == Optimizer::adam) {
      take_adam_step(block, g, step.alpha, moved);
    } else {
      Field m = block.state(state_);
      if (optimizer_ != Optimizer::quasi_global) m = momentum_ * m + g;
      optimizer_ == Optimizer::sgd ? moved -= step.alpha* m
                                   : moved -= step.alpha * (g + momentum_ * m);
    }
  }
}

void LocalSteps::finish(Block& block, const Step& step) const {
  if (optimizer_ != Optimizer::quasi_global || step.alpha == 0) return;
  Field m = block.state(state_);
  m = momentum_ * m +
      (1 - momentum_) / (step.alpha * count_) * (block.state(state_ + 1) - block.x());
}

}  // namespace qdgd
