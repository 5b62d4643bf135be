#include <fmt/format.h>

#include "config/agent_checks.hpp"
#include "results/verdict.hpp"

namespace qdgd {
namespace {

class Causes {
 public:
  Causes(const RunRecord& record, const RunSpec& spec, const RunFacts& facts)
      : spec_(spec),
        smoothness_(facts.smoothness),
        rounds_(static_cast<double>(record.last_sample_round())),
        failure_{.quantizer = facts.quantizer} {
    const Replicate& replicate = record.replicates.front();
    for (Index t = 0; t < replicate.samples; ++t) {
      const double alpha = record.value(replicate, "alpha", t);
      const double epsilon = record.value(replicate, "epsilon", t);
      failure_.alpha = std::max(failure_.alpha, alpha);
      failure_.epsilon = std::max(failure_.epsilon, epsilon);
      step_ = std::max(step_, spec.algorithm.traits.qdgd_update ? alpha * epsilon : alpha);
    }
    own_cause_ = spec.algorithm.make()->explain_failure(failure_);
  }

  // A gradient step is stable only while its length is below 2 / L, and safe below 1 / L.
  std::vector<std::string> of_growth() const {
    std::vector<std::string> causes;
    if (!own_cause_.empty()) {
      causes.push_back(own_cause_);
      if (!(step_ * smoothness_ > 2)) return causes;
    }
    if (is_unscaled() && !(smoothness_ <= kLargeSmoothness)) causes.push_back(data_scale());
    if (step_ * smoothness_ > 1) {
      causes.push_back(fmt::format("the stepsize, as alpha is {:.3g} and 1/L is {:.3g}; lower {}",
                                   failure_.alpha, 1 / smoothness_, alpha_key()));
    } else {
      const bool has_epsilon = spec_.algorithm.traits.uses_epsilon && has("schedule.epsilon");
      causes.push_back(fmt::format("the stepsize{}; lower {}{}{}", has_epsilon ? "s" : "",
                                   alpha_key(), has_epsilon ? " or schedule.epsilon" : "",
                                   quantizes() ? ", or use a finer quantizer" : ""));
    }
    return causes;
  }

  // Even the steepest direction needs steps that add up to 1 / L.
  std::vector<std::string> of_stall() const {
    if (step_ * smoothness_ > 2) return of_growth();
    const bool too_short = step_ * smoothness_ * rounds_ < 10;
    std::vector<std::string> causes;
    if (is_unscaled() && (!too_short || smoothness_ < 1 / kLargeSmoothness))
      causes.push_back(data_scale());
    if (std::isnan(smoothness_)) {
      causes.push_back(fmt::format("the stepsize; try other values of {}", alpha_key()));
    } else if (too_short) {
      causes.push_back(fmt::format(
          "a small stepsize, as alpha is {:.3g} and 1/L is {:.3g}; raise {}, or iterations",
          failure_.alpha, 1 / smoothness_, alpha_key()));
    } else if (!own_cause_.empty()) {
      causes.push_back(own_cause_);
    } else {
      causes.push_back(fmt::format("the stepsize; try other values of {}, {}or raise iterations",
                                   alpha_key(), quantizes() ? "use a finer quantizer, " : ""));
    }
    return causes;
  }

  // The gradients move the agents' mean too, so a spread that grows by itself points to the mixing.
  std::vector<std::string> of_spread() const {
    std::vector<std::string> causes = of_growth();
    if (own_cause_.empty() && spec_.algorithm.traits.uses_epsilon && quantizes()) {
      causes.insert(causes.begin(),
                    fmt::format("epsilon, as {:.3g} may be too much for the quantizer; lower "
                                "schedule.epsilon, or use a finer quantizer",
                                failure_.epsilon));
    }
    return causes;
  }

  // The agents drift towards their own data faster than their messages pull them together.
  std::vector<std::string> of_gap() const {
    const bool may_rise = spec_.algorithm.traits.uses_epsilon && failure_.epsilon < 1;
    return {fmt::format("too little mixing; {}{}lower {}, or raise iterations",
                        may_rise ? "raise schedule.epsilon, " : "",
                        quantizes() ? "use a finer quantizer, " : "", alpha_key())};
  }

  // No network is needed to explain such steps.
  bool has_hopeless_steps(bool stalled) const {
    return step_ * smoothness_ > 2 || (stalled && step_ * smoothness_ * rounds_ < 10);
  }

 private:
  static constexpr double kLargeSmoothness = 100;  // features of about 1 give less

  bool has(const std::string& key) const { return find_setting(spec_.settings, key) != nullptr; }
  bool quantizes() const { return failure_.quantizer.variance > 0 || !failure_.quantizer.unbiased; }

  std::string alpha_key() const {
    return has("schedule.alpha") ? "schedule.alpha" : "schedule.alpha under a constant schedule";
  }

  bool is_unscaled() const {
    const ProblemSpec& problem = spec_.problem;
    return !problem.is_generated() && !problem.standardize && !problem.normalize &&
           problem.scale == 1;
  }

  std::string data_scale() const {
    return fmt::format("the data's scale{}; set problem.standardize = true",
                       std::isnan(smoothness_) ? "" : fmt::format(", as L is {:.3g}", smoothness_));
  }

  const RunSpec& spec_;
  double smoothness_;
  double rounds_;
  Failure failure_;
  double step_ = 0;        // the largest factor of the gradient
  std::string own_cause_;  // as the algorithm gives it
};

}  // namespace

std::vector<std::string> likely_causes(const RunRecord& record, const RunSpec& spec,
                                       const RunFacts& facts, Effect effect) {
  const Causes causes(record, spec, facts);
  const bool stalled = effect == Effect::stall;
  const std::string hostile = hostile_cause(spec);
  // An attack explains any outcome, so sound stepsizes and the data are not blamed beside it.
  std::vector<std::string> network = network_causes(spec, facts.weights);
  if (spec.is_attacked() && !causes.has_hopeless_steps(stalled)) {
    network.push_back(hostile);
    return network;
  }
  std::vector<std::string> all = effect == Effect::gap      ? causes.of_gap()
                                 : stalled                  ? causes.of_stall()
                                 : effect == Effect::spread ? causes.of_spread()
                                                            : causes.of_growth();
  if (!hostile.empty() && (spec.is_attacked() || stalled || effect == Effect::gap))
    all.insert(causes.has_hopeless_steps(stalled) ? all.end() : all.begin(), hostile);
  if (effect == Effect::gap) return all;
  all.insert(causes.has_hopeless_steps(stalled) ? all.end() : all.begin(), network.begin(),
             network.end());
  return all;
}

}  // namespace qdgd
