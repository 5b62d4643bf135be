#pragma once

#include <vector>

#include "faults/fates.hpp"

namespace qdgd {

// Under `output.events`: what happened to a rank's agents in the rounds that are not yet stored.
// Here and in the file, exchange k of round r counts as the round r K + k, for K exchanges.
class EventLog {
 public:
  static constexpr std::int16_t kNeverArrives = -1;
  static constexpr std::int16_t kNotSent = -2;

  EventLog(const Shard& shard, int exchanges) : shard_(shard), exchanges_(exchanges) {}

  // Once for each exchange, in order.
  void add(std::int64_t round, const Fates& fates) {
    if (awake_.empty()) first_round_ = round * exchanges_;
    for (Index link = 0; link < std::ssize(shard_.neighbours); ++link) {
      const auto delay = static_cast<std::int16_t>(fates.delay_out(link));
      delays_.push_back(!fates.has(link, kSent)  ? kNotSent
                        : fates.has(link, kLost) ? kNeverArrives
                                                 : delay);
    }
    for (Index slot = 0; slot < shard_.size(); ++slot)
      awake_.push_back(fates.sleep().is_awake(slot));
  }
  void clear() {
    delays_.clear();
    awake_.clear();
  }

  int exchanges() const { return exchanges_; }
  bool empty() const { return awake_.empty(); }
  std::int64_t first_round() const { return first_round_; }
  // The round in which the agent's message on the link arrives, or one of the two marks above.
  std::int64_t arrival(std::int64_t round, Index link) const {
    const std::int16_t delay = delays_[(round - first_round_) * shard_.neighbours.size() + link];
    return delay < 0 ? delay : round + std::int64_t{delay} * exchanges_;
  }
  bool was_awake(std::int64_t round, Index slot) const {
    return awake_[(round - first_round_) * shard_.size() + slot];
  }

 private:
  const Shard& shard_;
  int exchanges_;
  std::int64_t first_round_ = 0;
  std::vector<std::int16_t> delays_;  // by round, and then by link
  std::vector<bool> awake_;
};

}  // namespace qdgd
