#include <algorithm>
#include <cmath>

#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

class Auto final : public Schedule {
 public:
  ScheduleTraits traits() const override { return {.listens = true, .needs_constants = true}; }
  Stage first(const ScheduleContext& context) override {
    c_ = context;
    s_ = {1 / (2 * c_.smoothness), 0.5};
    s_.rounds = 3 * length();
    return s_;
  }
  Stage next(std::int64_t, const Feedback& f) override {
    if (f.consensus > s_.epsilon * f.variance / (2 * c_.curvature * s_.alpha * c_.agents)) {
      s_.alpha /= std::sqrt(2);
    } else {
      s_.alpha /= std::pow(2, .25);
      s_.epsilon /= std::pow(2, .75);
    }
    s_.rounds = length();
    return s_;
  }

 private:
  std::int64_t length() const {
    return std::ceil(0.5 / s_.epsilon / std::min(c_.curvature * s_.alpha, 1 - c_.beta));
  }
  ScheduleContext c_;
  Stage s_;
};

}  // namespace

std::unique_ptr<Schedule> make_auto(Parameters& /*parameters*/) { return std::make_unique<Auto>(); }

}  // namespace qdgd
