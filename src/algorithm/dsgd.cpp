// Decentralized SGD, with the step before the mixing:
//   local steps;  z = Q(x);  x <- x + epsilon (Wz - z)
#include "algorithm/algorithms.hpp"
#include "algorithm/local_steps.hpp"
#include "algorithm/modes.hpp"

namespace qdgd {
namespace {

class Dsgd final : public Algorithm {
 public:
  explicit Dsgd(Parameters& parameters) : local_steps_(parameters, 1) {}

  AlgorithmTraits traits() const override {
    return {.states = local_steps_.states(),
            .rests = Rests::near_minimiser,
            .scalars = local_steps_.scalars()};
  }

  Advice advise(const ScheduleContext& c) const override {
    return {.alpha = local_steps_.advised_alpha(c),
            .epsilon = direct_epsilon(c),
            .pace = local_steps_.pace()};
  }

  void send(Block& block, const Step& step) const override {
    local_steps_.take(block, step);
    block.publish(0, block.x());
  }

  void receive(Block& block, const Step& step) const override {
    block.add_pull(0, block.x(), step.epsilon);
    block.prox(block.x(), step.alpha * local_steps_.pace());
    local_steps_.finish(block, step);
  }

  std::string explain_failure(const Failure& /*failure*/) const override {
    return local_steps_.explain_failure();
  }

 private:
  LocalSteps local_steps_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, dsgd, Dsgd)

}  // namespace qdgd
