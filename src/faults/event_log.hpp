#pragma once

#include <utility>
#include <vector>

#include "faults/fates.hpp"

namespace qdgd {

// Under `output.events`: what happened to a rank's agents in the rounds that are not yet stored.
// Here and in the file, exchange k of round r counts as the round r K + k, for K exchanges.
class EventLog {
 public:
  static constexpr std::int64_t kNeverArrives = -1;
  static constexpr std::int64_t kNotSent = -2;

  EventLog(const Shard& shard, int exchanges) : shard_(shard), exchanges_(exchanges) {}

  // Once for each exchange, in order.
  void add(std::int64_t round, const Fates& fates) {
    if (std::exchange(is_empty_, false)) first_round_ = round * exchanges_;
    append(fates_, fates.all());
    append(delays_, fates.delays_out());
    append(tries_, fates.all_tries());
    if (fates.sleep().occurs()) append(states_, std::span(fates.sleep().states(), shard_.size()));
  }
  void clear() {
    is_empty_ = true;
    fates_.clear();
    delays_.clear();
    tries_.clear();
    states_.clear();
  }

  int exchanges() const { return exchanges_; }
  bool empty() const { return is_empty_; }
  std::int64_t first_round() const { return first_round_; }

  // The round in which the agent's message on the link arrives, or one of the two marks above.
  std::int64_t arrival(std::int64_t round, Index link) const {
    if (!has(round, link, kSent)) return kNotSent;
    if (has(round, link, kLost)) return kNeverArrives;
    return round + std::int64_t{delays_.empty() ? 0 : delays_[place(round, link)]} * exchanges_;
  }
  std::int64_t was_down(std::int64_t round, Index link) const {
    return has(round, link, kDown) ? 1 : 0;
  }
  std::int64_t tries(std::int64_t round, Index link) const {
    return has(round, link, kSent) ? tries_[place(round, link)] : 0;
  }
  std::int64_t was_awake(std::int64_t round, Index slot) const {
    return state(round, slot) == Sleep::kAwake ? 1 : 0;
  }
  std::int64_t was_present(std::int64_t round, Index slot) const {
    return state(round, slot) != Sleep::kAbsent ? 1 : 0;
  }

 private:
  template <class T>
  static void append(std::vector<T>& all, std::span<const T> more) {
    all.insert(all.end(), more.begin(), more.end());
  }
  Index place(std::int64_t round, Index link) const {
    return (round - first_round_) * std::ssize(shard_.neighbours) + link;
  }
  bool has(std::int64_t round, Index link, Fate fate) const {
    return (fates_[place(round, link)] & fate) != 0;
  }
  Sleep::State state(std::int64_t round, Index slot) const {
    return states_.empty() ? Sleep::kAwake : states_[(round - first_round_) * shard_.size() + slot];
  }

  const Shard& shard_;
  int exchanges_;
  bool is_empty_ = true;
  std::int64_t first_round_ = 0;
  // By round, and then by link or by slot. The last three stay empty in a run that has none.
  std::vector<std::uint8_t> fates_;
  std::vector<std::uint16_t> delays_;
  std::vector<std::uint32_t> tries_;
  std::vector<Sleep::State> states_;
};

}  // namespace qdgd
