// A user's program with a mistaken kind of each sort, for the rehearsal to find.
#include <algorithm>
#include <cmath>
#include <qdgd/qdgd.hpp>

namespace {

using qdgd::Index;

// Its stepsize falls with its calls, and so with the number of blocks.
class Counting final : public qdgd::Algorithm {
 public:
  void send(qdgd::Block& block, const qdgd::Step& step) const override {
    block.x() -= step.alpha / std::sqrt(++calls_) * block.gradient(block.x());
    block.publish(0, block.x());
  }
  void receive(qdgd::Block& block, const qdgd::Step& /*step*/) const override {
    block.x() = block.mixed(0);
  }

 private:
  mutable double calls_ = 0;
};

// It rounds down, and leaves `unbiased` true.
class Floor final : public qdgd::Quantizer {
 public:
  qdgd::MessageFormat prepare(Index dimension) override { return {.levels = dimension}; }
  qdgd::QuantizerTraits traits() const override { return {.variance = 1}; }
  void quantize(qdgd::ConstRows x, const qdgd::Draws& /*draws*/,
                const qdgd::Messages& messages) override {
    std::transform(x.begin(), x.end(), messages.levels.begin(),
                   [](double v) { return std::floor(1000 * v); });
  }
  void dequantize(const qdgd::Messages& messages, const qdgd::Draws& /*draws*/,
                  qdgd::Rows z) override {
    std::transform(messages.levels.begin(), messages.levels.end(), z.begin(),
                   [](double level) { return level / 1000; });
  }
};

// |x - 1|^2, with half its gradient. Its measure rises.
class Halved final : public qdgd::Objective {
 public:
  qdgd::ObjectiveTraits traits() const override { return {.targets = qdgd::Targets::none}; }
  void values(const qdgd::Agents& agents, qdgd::ConstRows x,
              std::span<double> values) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      values[i] = 0;
      for (const double v : x[i]) values[i] += (v - 1) * (v - 1);
    }
  }
  void gradients(const qdgd::Agents& /*agents*/, qdgd::ConstRows x,
                 qdgd::Rows gradients) const override {
    std::transform(x.begin(), x.end(), gradients.begin(), [](double v) { return v - 1; });
  }
  std::vector<std::string> measures() const override { return {"height"}; }
  bool higher_is_better(const std::string& /*measure*/) const override { return true; }
  void measure(const qdgd::Agents& agents, qdgd::ConstRows x, qdgd::Rows values) const override {
    for (Index i = 0; i < agents.size(); ++i) values[i][0] = x[i][0];
  }
};

}  // namespace

int main(int argc, char** argv) {
  qdgd::Registry registry;
  registry.algorithms.add<Counting>("dsgd");  // in place of the built-in one
  registry.quantizers.add<Floor>("floor");
  registry.objectives.add<Halved>("halved");
  return qdgd::run_command_line(argc, argv, registry);
}
