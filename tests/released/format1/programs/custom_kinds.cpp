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

class Silent final : public qdgd::Algorithm {
 public:
  void send(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}
  void receive(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}
};

}  // namespace

int main(int argc, char** argv) {
  qdgd::Registry registry;
  registry.objectives.add<Centres>("centres");
  registry.quantizers.add<Nearest>("nearest");
  registry.schedules.add<Halving>("halving");
  registry.algorithms.add<Silent>("silent");
  return qdgd::run_command_line(argc, argv, registry);
}
