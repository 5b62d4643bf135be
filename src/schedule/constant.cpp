// Stepsizes that never change: as given, or scaled to a horizon T as
// alpha / T^(delta / 2) and epsilon / T^(3 delta / 2).
#include <cmath>

#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Constant final : public Schedule {
 public:
  explicit Constant(const Stage& stage) : stage_(stage) {}

  Stage first(const ScheduleContext& /*context*/) override { return stage_; }
  Stage next(std::int64_t /*round*/, const Feedback& /*feedback*/) override { return stage_; }

 private:
  Stage stage_;
};

}  // namespace

std::unique_ptr<Schedule> make_constant(Parameters& parameters) {
  return std::make_unique<Constant>(read_stepsizes(parameters));
}

std::unique_ptr<Schedule> make_horizon(Parameters& parameters) {
  Stage stage = read_stepsizes(parameters);
  const double delta = parameters.real("delta", {0, 0.5, false, false}, 0.25);
  // The configuration reader fills this in from `iterations`, so an extended run keeps its horizon.
  const auto horizon = static_cast<double>(parameters.integer("horizon", Range::at_least(1)));
  stage.alpha /= std::pow(horizon, delta / 2);
  stage.epsilon /= std::pow(horizon, 3 * delta / 2);
  return std::make_unique<Constant>(stage);
}

}  // namespace qdgd
