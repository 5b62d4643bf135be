// Algorithm 1 of Choi and Lee, as its pseudocode has it: the first change is at round M.
#include <numbers>

#include "base/limits.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Staged final : public Schedule {
 public:
  explicit Staged(Parameters& parameters)
      : stage_(read_stepsizes(parameters)), k_(parameters.real("K", Range::positive(), 5000)) {
    stage_.rounds = parameters.integer("M", Range::between(1, limits::kIterations), 1000);
    length_ = parameters.integer("J", Range::between(1, limits::kIterations), 500);
    has_phase2_ = parameters.flag("phase2", true);
    if (parameters.has("sigma2") && !parameters.has_text("sigma2")) {
      sigma2_ = parameters.real("sigma2", Range::at_least(0));
    } else {
      reading_ = parameters.choice("sigma2", {"bound", "level"}, "bound");
    }
  }

  Stage first(const ScheduleContext& context) override {
    if (reading_ == "bound") sigma2_ = context.quantizer.variance;
    if (reading_ == "level") sigma2_ = context.quantizer.resolution * context.quantizer.resolution;
    return stage_;
  }

  Stage next(std::int64_t /*round*/, const Feedback& /*feedback*/) override {
    // The test is strict, and the paper's own parameters tie at s = 10: rounding must not decide
    // it.
    const bool noise_leads =
        k_ * stage_.alpha * stage_.alpha * (1 + 1e-12) < sigma2_ * stage_.epsilon / stage_.alpha;
    stage_.phase = stage_.phase == 3 || !has_phase2_ || noise_leads ? 3 : 2;
    if (stage_.phase == 2) {
      stage_.alpha /= 2;
      length_ *= 2;
    } else {
      stage_.alpha /= std::numbers::sqrt2;
      stage_.epsilon /= 2 * std::numbers::sqrt2;
      length_ *= 4;
    }
    stage_.rounds = length_;
    return stage_;
  }

 private:
  Stage stage_;
  double k_;
  std::int64_t length_ = 0;
  bool has_phase2_ = true;
  std::string reading_;
  double sigma2_ = 0;
};

}  // namespace

QDGD_DEFINE_KIND(Schedule, staged, Staged)

}  // namespace qdgd
