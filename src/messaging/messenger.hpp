#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "faults/clock.hpp"
#include "faults/event_log.hpp"
#include "faults/round_weights.hpp"
#include "messaging/link_messages.hpp"
#include "messaging/robust_mixer.hpp"
#include "messaging/run_table.hpp"
#include "messaging/traffic.hpp"
#include "parallel/exchange.hpp"

namespace qdgd {

// Whether a run must follow each link by itself. If not, its rounds pay nothing for the means.
bool follows_links(const RunSpec& spec);

// Carries a rank's messages to the neighbours, here and on other ranks, as the faults allow. The
// messages are numbered as `plan_messages` lists them, and a set of them has a bit for each.
class Messenger {
 public:
  Messenger(Team& team, const RunSpec& spec, const Shard& shard, Index agents, Index dimension,
            Index block, Counters& counters);

  void reset();
  void list_saved(std::vector<SavedRows>& saved);
  // The first round in which a number did not fit its code. Zeros were sent in its place.
  std::int64_t first_overflow() const;

  // An exchange is these, in order. The boundary agents publish before `dispatch`, and are ready to
  // mix only after `wait` and `unpack`.
  // `talks` is for Fates::silence, and empty unless the algorithm chooses its links.
  void begin_exchange(const RoundKey& key, int exchange, bool communicates,
                      std::span<const std::uint8_t> talks);
  void publish(int message, Index first, ConstRows vectors);
  void publish_on_links(int message, Index first_link, ConstRows vectors);
  // After each block has published: the set must be the same for all.
  void note_published(unsigned messages);
  void dispatch();
  // In place of that, after a failure: the peers get empty buffers, and so do not wait for ever.
  void dispatch_nothing();
  void unpack();
  void ready_to_mix(Index first, Index count);
  void end_exchange(Index steps);

  // As Stream's two, for the block that was last made ready to mix.
  void mix(int message, ConstRows own, Rows sums);
  bool add(int message, Index first, Block::Term term, double factor, Rows target);

  // For the links of that block, which has these slots. `arrivals` has one column.
  void copy_arrivals(Index first, Index count, Rows arrivals) const;
  void copy_heard(int message, Index first, ConstRows arrivals, Rows heard);

  Index width(int message) const { return messages_[message].width; }
  bool is_published(int message) const { return (published_ >> message & 1U) != 0; }
  Stream& stream(int message) { return *streams_[message]; }
  const Traffic& traffic() const { return traffic_; }
  Exchange& exchange() { return *exchange_; }
  // Only for a run that `follows_links`.
  const Turn& turn_of(const RoundKey& key) {
    return fates_->turn_of(key.seed, key.replicate, key.round);
  }
  // Each is null if the run has none.
  const Fates* fates() const { return fates_.get(); }
  const Sleep* sleep() const {
    return fates_ && fates_->sleep().occurs() ? &fates_->sleep() : nullptr;
  }
  LinkMessages* link_messages() { return links_.get(); }
  EventLog* events() { return events_.get(); }
  Clock* clock() { return clock_ ? &*clock_ : nullptr; }

 private:
  // Calls visit(stream, routes) for those in the set, in the order of a peer's buffer.
  template <class Visit>
  void for_each_stream(Visit visit, unsigned messages = ~0U) const;
  HeldMessages* held() { return held_.empty() ? nullptr : &held_[number_]; }
  void connect(const Team& team);
  void hold(int message, Index first, Index count);
  // The rows are slots, or under `hold` rows of the pool.
  void read_heard(int message, const std::uint32_t* rows, Rows z);
  void mix_linearly(int message, const LinkBlock& links, ConstRows own, Rows sums);

  const Shard& shard_;
  int vectors_;  // messages for all neighbours, without the scalars
  std::unique_ptr<Fates> fates_;
  Traffic traffic_;
  std::optional<Clock> clock_;
  std::vector<PlannedMessage> messages_;
  std::vector<std::unique_ptr<Stream>> streams_;  // of the messages for all neighbours
  Routes routes_;
  std::unique_ptr<LinkMessages> links_;
  std::vector<HeldMessages> held_;       // by exchange
  std::vector<unsigned> held_sets_;      // what each exchange has published
  std::optional<RoundWeights> weights_;  // if they differ from the shard's in some round
  RunTable runs_;                        // the shard's own weights, in short
  std::optional<RobustMixer> robust_;
  bool has_warned_ = false;
  std::unique_ptr<EventLog> events_;
  std::optional<Exchange> exchange_;
  RoundKey key_;  // with the exchange's own seed
  std::uint64_t round_seed_ = 0;
  int number_ = 0;  // of the exchange
  unsigned published_ = 0;
  LinkBlock mixing_{};
  std::uint64_t& wire_bytes_;
  std::uint64_t& wire_messages_;
};

}  // namespace qdgd
