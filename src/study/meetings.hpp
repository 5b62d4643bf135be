#pragma once

#include <algorithm>
#include <array>

#include "base/collective.hpp"
#include "messaging/messenger.hpp"

namespace qdgd {

// What a rank brings to a meeting, and what all ranks leave it with.
struct Votes {
  std::int64_t overflow = kNoRound;  // the first round in which a number did not fit its code
  bool failed = false;
  bool stop = false;
  bool checkpoint = false;
  bool samples_wait = false;  // for so long that the progress shown is stale
};

// A group's ranks meet at each sample and stage change, and otherwise only as often as it takes to
// notice a signal, a divergence or a due checkpoint in good time.
class Meetings {
 public:
  Meetings(Collective& ranks, double seconds_apart)
      : ranks_(ranks), seconds_apart_(seconds_apart) {}

  // The most rounds until the next one. It is the same on every rank.
  std::int64_t stride() const { return stride_; }

  // After these rounds, which took this rank these seconds. The slowest rank sets the stride.
  Votes hold(const Votes& mine, std::int64_t rounds, double seconds) {
    const double fitting = seconds_apart_ * static_cast<double>(rounds) / std::max(seconds, 1e-9);
    const double wanted = std::clamp(fitting, 1.0, 16 * static_cast<double>(stride_));
    std::array<std::int64_t, 6> most{
        -mine.overflow,          mine.failed ? 1 : 0,       mine.stop ? 1 : 0,
        mine.checkpoint ? 1 : 0, mine.samples_wait ? 1 : 0, -static_cast<std::int64_t>(wanted)};
    ranks_.max(most);
    stride_ = -most[5];
    return {-most[0], most[1] != 0, most[2] != 0, most[3] != 0, most[4] != 0};
  }

 private:
  Collective& ranks_;
  double seconds_apart_;
  std::int64_t stride_ = 1;
};

}  // namespace qdgd
