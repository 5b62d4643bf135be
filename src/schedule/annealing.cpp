// The schedules of deep learning. In round r of a warm-up of w rounds, alpha is multiplied by
// (r + 1) / w. Epsilon stays.
//   steps   alpha times `factor` for each of the `milestones` that has been reached
//   cosine  after the warm-up, alpha (1 + cos(pi (r - w) / (horizon - w))) / 2, down to 0
#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Annealing : public Schedule {
 public:
  explicit Annealing(Parameters& parameters)
      : peak_(read_stepsizes(parameters)),
        warmup_(parameters.integer("warmup", Range::between(0, limits::kIterations), 0)) {}

  Stage first(const ScheduleContext& /*context*/) final { return next(0, {}); }

  Stage next(std::int64_t round, const Feedback& /*feedback*/) final {
    Stage stage = lowered(peak_, round);
    if (round >= warmup_) return stage;
    stage.alpha *= static_cast<double>(round + 1) / static_cast<double>(warmup_);
    stage.rounds = 1;
    return stage;
  }

 protected:
  std::int64_t warmup() const { return warmup_; }
  virtual Stage lowered(Stage stage, std::int64_t round) const = 0;

 private:
  Stage peak_;
  std::int64_t warmup_;
};

class Steps final : public Annealing {
 public:
  explicit Steps(Parameters& parameters)
      : Annealing(parameters), factor_(parameters.real("factor", Range::fraction(), 0.1)) {
    const Range rounds = Range::between(0, limits::kIterations);
    milestones_ = parameters.has("milestones")
                      ? parameters.integers("milestones", rounds, {})
                      : std::vector{parameters.integer("milestones", rounds)};
  }

 private:
  Stage lowered(Stage stage, std::int64_t round) const override {
    for (const std::int64_t milestone : milestones_) {
      if (milestone <= round) stage.alpha *= factor_;
      if (milestone > round) stage.rounds = std::min(stage.rounds, milestone - round);
    }
    return stage;
  }

  double factor_;
  std::vector<std::int64_t> milestones_;
};

class Cosine final : public Annealing {
 public:
  // The configuration reader fills `horizon` in from `iterations`.
  explicit Cosine(Parameters& parameters)
      : Annealing(parameters), horizon_(parameters.integer("horizon", Range::at_least(1))) {
    if (warmup() >= horizon_) {
      fail(
          "{} is {}, which leaves no round before the horizon, {}; lower it, or raise "
          "schedule.horizon",
          parameters.where("warmup"), warmup(), horizon_);
    }
  }

 private:
  Stage lowered(Stage stage, std::int64_t round) const override {
    const double gone = static_cast<double>(std::clamp(round, warmup(), horizon_) - warmup()) /
                        static_cast<double>(horizon_ - warmup());
    stage.alpha *= (1 + std::cos(std::numbers::pi * gone)) / 2;
    if (round < horizon_) stage.rounds = 1;
    return stage;
  }

  std::int64_t horizon_;
};

}  // namespace

QDGD_DEFINE_KIND(Schedule, steps, Steps)
QDGD_DEFINE_KIND(Schedule, cosine, Cosine)

}  // namespace qdgd
