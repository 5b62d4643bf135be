// CHOCO-SGD (Koloskova, Stich and Jaggi):
//   local steps;  h <- h + Q(x - h);  x <- x + epsilon (Wh - h)
#include "algorithm/algorithms.hpp"
#include "algorithm/local_steps.hpp"
#include "algorithm/modes.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Choco final : public Algorithm {
  enum State { kH = 1, kMixedH, kStates };

 public:
  explicit Choco(Parameters& parameters) : local_steps_(parameters, kStates) {}

  AlgorithmTraits traits() const override {
    return {.states = local_steps_.states(),
            .tolerates = Tolerates::contractive,
            .rests = Rests::near_minimiser,
            .weights = Weights::symmetric,
            .sends_increments = true,
            .scalars = local_steps_.scalars()};
  }

  Advice advise(const ScheduleContext& c) const override {
    const double epsilon = std::min(gossip_epsilon(c), 1 / c.response.gain);
    return {.alpha = local_steps_.advised_alpha(c),
            .epsilon = epsilon,
            .bold = true,
            .pace = local_steps_.pace()};
  }

  void send(Block& block, const Step& step) const override {
    Field x = block.x();
    if (!local_steps_.is_one_plain_step()) {
      local_steps_.take(block, step);
      return block.publish(0, x - block.state(kH));
    }
    // The same in one pass, with x - h in the gradient's room, as a net's states fill the cache.
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast)
    Field rest(const_cast<double*>(block.gradient(x).data()), x.rows(), x.cols());
    kernels().step_and_subtract(step.alpha, block.state(kH).data(), x.size(), x.data(),
                                rest.data());
    block.publish(0, rest);
  }

  void receive(Block& block, const Step& step) const override {
    Field h = block.state(kH);
    Field mixed_h = block.state(kMixedH);
    block.add_own(0, h);
    block.add_mixed(0, mixed_h);
    kernels().add_difference(step.epsilon, mixed_h.data(), h.data(), h.size(), block.x().data());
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

QDGD_DEFINE_KIND(Algorithm, choco, Choco)

}  // namespace qdgd
