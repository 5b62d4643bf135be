// Decentralized SGD, with the step before the mixing:
//   local steps;  z = Q(x);  x <- x + epsilon (Wz - z)
#include "algorithm/algorithms.hpp"
#include "algorithm/local_steps.hpp"
#include "algorithm/stepsize_rules.hpp"

namespace qdgd {
namespace {

class Dsgd final : public Algorithm {
 public:
  explicit Dsgd(Parameters& parameters) : local_steps_(parameters, 1) {}

  AlgorithmTraits traits() const override {
    return {.states = local_steps_.states(), .rests = Rests::near_minimiser};
  }
  Advice advise(const ScheduleContext& context) const override {
    return advise_dsgd(context, local_steps_.pace());
  }

  void send(Block& block, const Step& step) const override {
    local_steps_.take(block, step);
    block.publish(0, block.x());
  }

  void receive(Block& block, const Step& step) const override {
    block.add_pull(0, block.x(), step.epsilon);
  }

 private:
  LocalSteps local_steps_;
};

}  // namespace

std::unique_ptr<Algorithm> make_dsgd(Parameters& parameters) {
  return std::make_unique<Dsgd>(parameters);
}

}  // namespace qdgd
