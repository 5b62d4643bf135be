#pragma once

#include <array>
#include <cstdint>

#include "base/stopwatch.hpp"

namespace qdgd {

// Where a rank's time goes.
class TimeSheet {
 public:
  enum Job { kGradients, kSend, kPack, kUpdate, kWait, kUnpack, kStatistics, kSave, kJobs };
  static constexpr std::array<const char*, kJobs> kNames{
      "gradients", "quantize, encode", "pack, send", "mix, update",
      "wait",      "decode",           "statistics", "save"};
  using Seconds = std::array<double, kJobs>;

  // Charges the time since the last charge to a job.
  void charge(Job job) {
    const double lap = clock_.lap();
    seconds_[job] += lap;
    if (!times_gradients_) return;
    timed_[job] += lap;
    timed_gradients_[job] += std::exchange(gradient_seconds_, 0);
  }
  void skip() {
    clock_.lap();
    gradient_seconds_ = 0;
  }

  // Gradients are taken inside other jobs, a block at a time, which is too often to read the clock.
  // So it is read in one round of 16, and the share found there holds for the others.
  void begin_round() { times_gradients_ = rounds_++ % 16 == 0; }
  template <class Work>
  void take_gradients(Work work) {
    if (!times_gradients_) return work();
    const Stopwatch watch;
    work();
    gradient_seconds_ += watch.seconds();
  }

  Seconds seconds() const {
    Seconds split = seconds_;
    for (const Job job : {kSend, kUpdate}) {
      const double part = timed_[job] > 0 ? seconds_[job] * timed_gradients_[job] / timed_[job] : 0;
      split[job] -= part;
      split[kGradients] += part;
    }
    return split;
  }

 private:
  Stopwatch clock_;
  Seconds seconds_{};
  Seconds timed_{};
  Seconds timed_gradients_{};
  double gradient_seconds_ = 0;
  std::int64_t rounds_ = 0;
  bool times_gradients_ = false;
};

}  // namespace qdgd
