// LEAD (Liu, Li, Wang, Tang and Yan):
//   v = x - alpha g;  q = Q(v - alpha d - h);  e = h + q;  h <- h + memory q
//   d <- d + epsilon (e - We) / (2 alpha);  x <- v - alpha d
#include "algorithm/algorithms.hpp"
#include "algorithm/lead_model.hpp"
#include "base/fail.hpp"
#include "qdgd/block.hpp"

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

  // The modes are z^2 - w (2 - alpha h) z + w (1 - alpha h) = 0, with w = 1 - epsilon d / 2. While
  // w is not negative, any alpha below 2 / L is stable.
  Advice advise(const ScheduleContext& c) const override {
    const LeadModel model(c);
    const double memory = has_memory_                         ? memory_
                          : c.advised_keys.contains("memory") ? c.advised_keys.at("memory")
                                                              : model.best_memory();
    const double epsilon = model.epsilon(memory);
    return {.alpha = model.alpha(epsilon),
            .epsilon = epsilon,
            .keys = {{"memory", memory}},
            .bold = c.response.noise > 1};
  }

  std::string explain_failure(const Failure& failure) const override {
    return explain_lead_failure(failure, memory_);
  }

  void send(Block& block, const Step& step) const override {
    if (step.alpha == 0) fail("lead divides by alpha; set schedule.alpha above 0");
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
    block.prox(block.x(), step.alpha);
  }

 private:
  double memory_;
  bool has_memory_;  // if not, `auto` sets it
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, lead, Lead)

}  // namespace qdgd
