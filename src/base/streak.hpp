#pragma once

#include <cmath>
#include <cstdint>

namespace qdgd {

// Whether a condition has held. One that is met from round k on counts once every sample up to
// round hold k has met it too, and the run has got that far.
class Streak {
 public:
  explicit Streak(double hold = 1) : hold_(hold) {}

  // Takes the samples in order, and returns whether it has held by this one.
  bool add(std::int64_t round, bool met) {
    const auto now = static_cast<double>(round);
    if (is_on() && now > due()) return true;
    since_ = !met ? kNone : is_on() ? since_ : round;
    return met && now >= due();
  }
  bool is_on() const { return since_ != kNone; }
  std::int64_t since() const { return since_; }  // k

 private:
  static constexpr std::int64_t kNone = -1;

  // In millionths, so that 1.1 times 50 is 55 exactly.
  double due() const { return std::round(hold_ * 1e6) * static_cast<double>(since_) / 1e6; }

  double hold_;
  std::int64_t since_ = kNone;
};

}  // namespace qdgd
