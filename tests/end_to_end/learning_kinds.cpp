// A user's classifier, stochastic methods and a method on links, written against the public headers
// alone.
#include <algorithm>
#include <qdgd/qdgd.hpp>

namespace {

using qdgd::Index;

// One least-squares fit a class: the sum over the classes c of (a'x_c - [y = c])^2 / 2.
class OneAgainstRest final : public qdgd::Objective {
 public:
  explicit OneAgainstRest(qdgd::Parameters& keys)
      : measure_(keys.flag("clash", false) ? "objective" : "first_weight") {}

  qdgd::ObjectiveTraits traits() const override {
    return {.targets = qdgd::Targets::classes, .minimiser = qdgd::Minimum::none, .has_start = true};
  }
  Index prepare(const qdgd::DataShape& data) override {
    shape_ = data;
    return data.classes * data.features;
  }
  void start(const qdgd::Agents& /*agents*/, qdgd::Random shared, qdgd::Rows x) const override {
    std::fill(x.begin(), x.end(), shared.normal());
  }
  void values(const qdgd::Agents& agents, qdgd::ConstRows x,
              std::span<double> values) const override {
    for (Index i = 0; i < agents.size(); ++i) {
      const qdgd::Samples rows = agents.samples(i);
      values[i] = 0;
      for_each_residual(rows, x[i], [&](Index, Index, double residual) {
        values[i] += rows.weight() * residual * residual / 2;
      });
    }
  }
  void gradients(const qdgd::Agents& agents, qdgd::ConstRows x,
                 qdgd::Rows gradients) const override {
    std::fill(gradients.begin(), gradients.end(), 0.0);
    for (Index i = 0; i < agents.size(); ++i) {
      const qdgd::Samples rows = agents.samples(i);
      for_each_residual(rows, x[i], [&](Index row, Index first, double residual) {
        rows.add(row, rows.weight() * residual, gradients[i].subspan(first, shape_.features));
      });
    }
  }
  std::vector<std::string> measures() const override { return {measure_}; }
  void measure(const qdgd::Agents& agents, qdgd::ConstRows x, qdgd::Rows values) const override {
    for (Index i = 0; i < agents.size(); ++i) values[i][0] = x[i][0];
  }

 private:
  template <class Visit>
  void for_each_residual(const qdgd::Samples& rows, std::span<const double> x, Visit visit) const {
    for (Index row = 0; row < rows.size(); ++row) {
      for (Index c = 0; c < shape_.classes; ++c) {
        const Index first = c * shape_.features;
        const double wanted = rows.target(row) == static_cast<double>(c) ? 1 : 0;
        visit(row, first, rows.dot(row, x.subspan(first, shape_.features)) - wanted);
      }
    }
  }

  std::string measure_;
  qdgd::DataShape shape_;
};

// ProxSkip with gossip for its proximal step. It communicates with the probability `chance`.
class ProxSkip final : public qdgd::Algorithm {
 public:
  explicit ProxSkip(qdgd::Parameters& keys)
      : chance_(keys.real("chance", qdgd::Range::fraction(), 0.3)) {}

  qdgd::AlgorithmTraits traits() const override { return {.states = 2}; }
  bool communicates(const qdgd::Step& step) const override {
    return step.shared().uniform() < chance_;
  }
  void send(qdgd::Block& block, const qdgd::Step& step) const override {
    block.x() -= step.alpha * (block.gradient(block.x()) - block.state(1));
    if (communicates(step)) block.publish(0, block.x());
  }
  void receive(qdgd::Block& block, const qdgd::Step& step) const override {
    block.add_pull(0, block.x(), step.epsilon);
    block.add_pull(0, block.state(1), step.epsilon * chance_ / step.alpha);
  }

 private:
  double chance_;
};

// Moves x by the difference between the gradients on two batches of the round.
class TwoBatches final : public qdgd::Algorithm {
 public:
  explicit TwoBatches(qdgd::Parameters& keys)
      : second_(static_cast<int>(keys.integer("second", {}, 0))) {}

  qdgd::AlgorithmTraits traits() const override { return {.states = 2}; }
  bool communicates(const qdgd::Step& /*step*/) const override { return false; }
  void send(qdgd::Block& block, const qdgd::Step& /*step*/) const override {
    block.state(1) = block.gradient(block.x());
    block.x() += block.state(1) - block.gradient(block.x(), second_);
  }
  void receive(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}

 private:
  int second_;
};

// Averages by flows. Each link carries the agent's change since its last acknowledged message, and
// both ends then move a part of the difference between what they know of each other.
class Flows final : public qdgd::Algorithm {
  enum State { kTold, kHeard, kStates };

 public:
  qdgd::AlgorithmTraits traits() const override {
    return {.messages = 0, .link_states = kStates, .link_messages = 1};
  }
  void send(qdgd::Block& block, const qdgd::Step& /*step*/) const override {
    qdgd::Links& links = block.links();
    links.publish(0, links.repeated(block.x()) - links.state(kTold));
  }
  void receive(qdgd::Block& block, const qdgd::Step& /*step*/) const override {
    qdgd::Links& links = block.links();
    links.state(kTold) += links.sent(0);
    links.state(kHeard) += links.received(0);
    qdgd::Vectors flows = (links.state(kHeard) - links.state(kTold)).colwise() *
                          (links.weights() * links.acknowledged() * links.arrived()).col(0);
    block.x() += links.sums({flows.data(), flows.rows(), flows.cols()});
  }
};

// Gossips the first two coordinates twice a round: to all neighbours, and then on each link in
// float32. Agent 0 then takes a proximal step from there.
class Narrow final : public qdgd::Algorithm {
 public:
  qdgd::AlgorithmTraits traits() const override {
    return {.exchanges = 2, .sends = {{.width = 2}, {2, "float32", {}, true}}};
  }
  void send(qdgd::Block& block, const qdgd::Step& step) const override {
    qdgd::Links& links = block.links();
    step.exchange == 0 ? block.publish(0, block.x().leftCols(2))
                       : links.publish(0, links.repeated(block.x()).leftCols(2));
  }
  void receive(qdgd::Block& block, const qdgd::Step& step) const override {
    qdgd::Links& links = block.links();
    qdgd::Vectors got = step.exchange == 0 ? links.heard(0) : links.received(0);
    block.x().leftCols(2) = links.sums({got.data(), got.rows(), got.cols()}) / 2;
    qdgd::Vectors stepped = block.x();
    block.prox({stepped.data(), stepped.rows(), stepped.cols()}, step.alpha);
    for (qdgd::Index i = 0; step.exchange == 1 && i < stepped.rows(); ++i) {
      if (block.ids()[i] == 0) block.x().row(i) = stepped.row(i);
    }
  }
};

}  // namespace

int main(int argc, char** argv) {
  qdgd::Registry registry;
  registry.objectives.add<OneAgainstRest>("one_against_rest");
  registry.algorithms.add<ProxSkip>("proxskip");
  registry.algorithms.add<TwoBatches>("two_batches");
  registry.algorithms.add<Flows>("flows");
  registry.algorithms.add<Narrow>("narrow");
  return qdgd::run_command_line(argc, argv, registry);
}
