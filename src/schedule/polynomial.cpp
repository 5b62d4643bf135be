// alpha t^alpha_power and epsilon t^epsilon_power, with t = offset / (round + offset).
#include <cmath>

#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Polynomial final : public Schedule {
 public:
  explicit Polynomial(Parameters& parameters)
      : start_(read_stepsizes(parameters)),
        alpha_power_(parameters.real("alpha_power", Range::between(0, 10), 0.25)),
        epsilon_power_(parameters.real("epsilon_power", Range::between(0, 10), 0.75)),
        offset_(parameters.real("offset", Range::positive(), 1000)) {}

  Stage first(const ScheduleContext& /*context*/) override { return next(0, {}); }

  Stage next(std::int64_t round, const Feedback& /*feedback*/) override {
    const double t = offset_ / (static_cast<double>(round) + offset_);
    return {start_.alpha * std::pow(t, alpha_power_), start_.epsilon * std::pow(t, epsilon_power_),
            1};
  }

 private:
  Stage start_;
  double alpha_power_;
  double epsilon_power_;
  double offset_;
};

}  // namespace

QDGD_DEFINE_KIND(Schedule, polynomial, Polynomial)

}  // namespace qdgd
