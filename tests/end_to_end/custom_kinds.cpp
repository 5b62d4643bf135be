// A user's program with a kind of each sort, written against the public headers alone.
#include <algorithm>
#include <cmath>
#include <qdgd/qdgd.hpp>

namespace {

using qdgd::Index;

// |x - c_i|^2 / 2 for a random c_i. It throws for the agent `faulty` once x has left 0.
class Centres final : public qdgd::Objective {
 public:
  explicit Centres(qdgd::Parameters& keys) : faulty_(keys.integer("faulty", {}, -1)) {}

  qdgd::ObjectiveTraits traits() const override {
    return {.targets = qdgd::Targets::none, .quadratic = true};
  }
  void values(const qdgd::Agents& agents, qdgd::ConstRows x,
              std::span<double> values) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      qdgd::Random random = agents.random(i);
      values[i] = 0;
      for (const double coordinate : x[i])
        values[i] += std::pow(coordinate - random.normal(), 2) / 2;
    }
  }
  void gradients(const qdgd::Agents& agents, qdgd::ConstRows x,
                 qdgd::Rows gradients) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      if (agents.id(i) == faulty_ && x[i][0] != 0)
        throw std::runtime_error("the faulty agent failed");
      qdgd::Random random = agents.random(i);
      for (Index j = 0; j < x.width(); ++j) gradients[i][j] = x[i][j] - random.normal();
    }
  }

 private:
  std::int64_t faulty_;
};

// The sum over the coordinates of a (x^2 - 1)^2 + b x^2, which at 0 has no slope.
class Wells final : public qdgd::Objective {
 public:
  explicit Wells(qdgd::Parameters& keys) : a_(keys.real("a", {}, 1)), b_(keys.real("b", {}, 0)) {}

  qdgd::ObjectiveTraits traits() const override { return {.targets = qdgd::Targets::none}; }
  void values(const qdgd::Agents& agents, qdgd::ConstRows x,
              std::span<double> values) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      values[i] = 0;
      for (const double v : x[i]) values[i] += a_ * (v * v - 1) * (v * v - 1) + b_ * v * v;
    }
  }
  void gradients(const qdgd::Agents& /*agents*/, qdgd::ConstRows x,
                 qdgd::Rows gradients) const override {
    std::transform(x.begin(), x.end(), gradients.begin(),
                   [this](double v) { return 4 * a_ * v * (v * v - 1) + 2 * b_ * v; });
  }

 private:
  double a_;
  double b_;
};

// Sends x in full, beside one level and one field that it is told, and adds those back.
class Padded final : public qdgd::Quantizer {
 public:
  explicit Padded(qdgd::Parameters& keys)
      : level_(keys.real("level", {}, 0)), field_(keys.real("field", {}, 0)) {}

  qdgd::MessageFormat prepare(Index dimension) override {
    return {.levels = 1, .fields = 1, .field_bits = 4, .reals = dimension};
  }
  qdgd::QuantizerTraits traits() const override { return {}; }
  void quantize(qdgd::ConstRows x, const qdgd::Draws& /*draws*/,
                const qdgd::Messages& messages) override {
    std::copy(x.begin(), x.end(), messages.reals.begin());
    std::fill(messages.levels.begin(), messages.levels.end(), level_);
    std::fill(messages.fields.begin(), messages.fields.end(), field_);
  }
  void dequantize(const qdgd::Messages& messages, const qdgd::Draws& /*draws*/,
                  qdgd::Rows z) override {
    std::copy(messages.reals.begin(), messages.reals.end(), z.begin());
    for (Index i = 0; i < z.count(); ++i)
      z[i][0] += (std::copysign(1, messages.levels[i][0]) + messages.fields[i][0]) / 1000;
  }

 private:
  double level_;
  double field_;
};

// To the nearest sixteenth.
class Nearest final : public qdgd::Quantizer {
 public:
  qdgd::MessageFormat prepare(Index dimension) override { return {.levels = dimension}; }
  qdgd::QuantizerTraits traits() const override { return {.unbiased = false}; }
  void quantize(qdgd::ConstRows x, const qdgd::Draws& /*draws*/,
                const qdgd::Messages& messages) override {
    std::transform(x.begin(), x.end(), messages.levels.begin(),
                   [](double value) { return std::round(16 * value); });
  }
  void dequantize(const qdgd::Messages& messages, const qdgd::Draws& /*draws*/,
                  qdgd::Rows z) override {
    std::transform(messages.levels.begin(), messages.levels.end(), z.begin(),
                   [](double level) { return level / 16; });
  }
};

// Starts at (1 - beta) / L, and halves alpha every ten rounds.
class Halving final : public qdgd::Schedule {
 public:
  qdgd::ScheduleTraits traits() const override {
    return {.needs_curvature = true, .needs_beta = true};
  }
  qdgd::Stage first(const qdgd::ScheduleContext& context) override {
    return stage_ = {(1 - context.beta) / context.smoothness, 1, 10};
  }
  qdgd::Stage next(std::int64_t /*round*/, const qdgd::Feedback& /*feedback*/) override {
    stage_.alpha /= 2;
    return stage_;
  }

 private:
  qdgd::Stage stage_;
};

// QDGD on a state of its own, from which it derives x only when asked. In the round `faulty`, it
// throws for any block that has a gradient above 100.
class Derived final : public qdgd::Algorithm {
 public:
  explicit Derived(qdgd::Parameters& keys) : faulty_(keys.integer("faulty", {}, -1)) {}

  qdgd::AlgorithmTraits traits() const override { return {.states = 2}; }
  void send(qdgd::Block& block, const qdgd::Step& step) const override {
    if (step.round == faulty_ && (block.gradient(block.state(1)).abs() > 100).any())
      throw std::runtime_error("the rule failed");
    block.publish(0, block.state(1));
  }
  void receive(qdgd::Block& block, const qdgd::Step& step) const override {
    qdgd::Field v = block.state(1);
    v += step.epsilon * (block.mixed(0, v) - v - step.alpha * block.gradient(v));
  }
  void observe(qdgd::Block& block) const override { block.x() = block.state(1); }

 private:
  std::int64_t faulty_;
};

// Its stages of five rounds have the consensus error that it was told as their epsilon.
class Echo final : public qdgd::Schedule {
 public:
  qdgd::ScheduleTraits traits() const override { return {.listens = true}; }
  qdgd::Stage first(const qdgd::ScheduleContext& /*context*/) override { return {0.01, 1, 5}; }
  qdgd::Stage next(std::int64_t /*round*/, const qdgd::Feedback& feedback) override {
    return {0.01, feedback.consensus, 5};
  }
};

// QDGD, which adds z and its mixes to a spare state while it holds the result of `mixed`.
class Holding final : public qdgd::Algorithm {
 public:
  qdgd::AlgorithmTraits traits() const override { return {.states = 2}; }
  void send(qdgd::Block& block, const qdgd::Step& /*step*/) const override {
    block.publish(0, block.x());
  }
  void receive(qdgd::Block& block, const qdgd::Step& step) const override {
    qdgd::Field x = block.x();
    const qdgd::ConstField mixed = block.mixed(0, x);
    block.add_own(0, block.state(1));
    block.add_mixed(0, block.state(1));
    block.add_pull(0, block.state(1));
    x += step.epsilon * (mixed - x - step.alpha * block.gradient(x));
  }
};

class Silent final : public qdgd::Algorithm {
 public:
  void send(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}
  void receive(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}
};

}  // namespace

int main(int argc, char** argv) {
  qdgd::Registry registry;
  registry.objectives.add<Centres>("centres");
  registry.objectives.add<Wells>("wells");
  registry.quantizers.add<Padded>("padded");
  registry.schedules.add<Echo>("echo");
  registry.algorithms.add<Derived>("derived");
  registry.quantizers.add<Nearest>("nearest");
  registry.schedules.add<Halving>("halving");
  registry.algorithms.add<Holding>("holding");
  registry.algorithms.add<Silent>("silent");
  return qdgd::run_command_line(argc, argv, registry);
}
