#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include "base/stopwatch.hpp"

namespace qdgd {

// Says when to save. Saving takes at most about a fifth of the time, however large the file grows.
class CheckpointTimer {
 public:
  using Clock = std::function<double()>;  // seconds since the study began

  CheckpointTimer() : CheckpointTimer([watch = Stopwatch()] { return watch.seconds(); }) {}
  explicit CheckpointTimer(Clock clock) : now_(std::move(clock)) {}

  // The first call marks the start of the rounds.
  void begin_saving() {
    began_ = now_();
    if (!started_) started_ = began_;
  }
  void end_saving() {
    saved_ = now_();
    took_ = saved_ - began_;
  }

  // After 1, 2, 4, ... seconds, so that a job can be looked at early, and later every `interval`.
  bool is_due(double interval) const {
    const double start = started_.value_or(0);
    const double doubled = std::max(start, saved_) + std::max(1.0, saved_ - start);
    return now_() >= std::max(std::min(doubled, saved_ + interval), saved_ + 4 * took_);
  }
  // A run that has ended is saved at once, unless the file was saved a moment ago.
  bool allows_early_save() const { return now_() - saved_ >= std::max(1.0, 10 * took_); }

 private:
  Clock now_;
  std::optional<double> started_;
  double began_ = 0;
  double saved_ = 0;
  double took_ = 0;
};

}  // namespace qdgd
