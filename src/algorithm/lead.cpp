// LEAD (Liu, Li, Wang, Tang and Yan):
//   v = x - alpha g;  q = Q(v - alpha d - h);  e = h + q;  h <- h + memory q
//   d <- d + epsilon (e - We) / (2 alpha);  x <- v - alpha d
#include "algorithm/algorithms.hpp"
#include "algorithm/stepsize_rules.hpp"
#include "qdgd/block.hpp"
#include "qdgd/error.hpp"

namespace qdgd {
namespace {

class Lead final : public Algorithm {
  enum State { kDual = 1, kH, kGap, kStates };  // the gap is h - Wh

 public:
  explicit Lead(Parameters& parameters)
      : memory_(parameters.real("memory", Range::fraction(), 0.5)),
        has_memory_(parameters.has("memory")) {}

  AlgorithmTraits traits() const override {
    return {.states = kStates,
            .tolerates = Tolerates::unbiased_relative,
            .codec = "elias",
            .rests = Rests::at_minimiser,
            .advised_keys = {"memory"},
            .weights = Weights::symmetric,
            .sends_increments = true};
  }
  Advice advise(const ScheduleContext& context) const override {
    return advise_lead(context, has_memory_ ? std::optional(memory_) : std::nullopt);
  }

  void send(Block& block, const Step& step) const override {
    if (step.alpha == 0) throw InputError("lead divides by alpha; set schedule.alpha above 0");
    Field x = block.x();
    x -= step.alpha * block.gradient(x);  // v
    block.publish(0, x - step.alpha * block.state(kDual) - block.state(kH));
  }

  void receive(Block& block, const Step& step) const override {
    const ConstField q = block.own(0);
    const ConstField mixed_q = block.mixed(0);
    Field d = block.state(kDual);
    Field gap = block.state(kGap);
    d += step.epsilon / (2 * step.alpha) * (gap + (q - mixed_q));
    block.state(kH) += memory_ * q;
    gap += memory_ * (q - mixed_q);
    block.x() -= step.alpha * d;
  }

 private:
  double memory_;
  bool has_memory_;  // if not, `auto` sets it
};

}  // namespace

std::unique_ptr<Algorithm> make_lead(Parameters& parameters) {
  return std::make_unique<Lead>(parameters);
}

}  // namespace qdgd
