#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "base/stopwatch.hpp"

namespace qdgd {

// Says when to save. Saving takes at most about a fifth of the time, however large the file grows.
class CheckpointTimer {
 public:
  using Clock = std::function<double()>;  // seconds since the study began

  explicit CheckpointTimer(Clock clock = [watch = Stopwatch()] { return watch.seconds(); })
      : now_(std::move(clock)) {}

  void begin_saving() { began_ = now_(); }
  void end_saving() {
    saved_ = now_();
    took_ = saved_ - began_;
  }

  bool is_due(double interval) const { return now_() - saved_ >= std::max(interval, 4 * took_); }
  // A run that has ended is saved at once, unless the file was saved a moment ago.
  bool allows_early_save() const { return now_() - saved_ >= std::max(1.0, 10 * took_); }

 private:
  Clock now_;
  double began_ = 0;
  double saved_ = 0;
  double took_ = 0;
};

}  // namespace qdgd
