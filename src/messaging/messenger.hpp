#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "faults/clock.hpp"
#include "faults/event_log.hpp"
#include "faults/round_weights.hpp"
#include "messaging/link_messages.hpp"
#include "messaging/run_table.hpp"
#include "messaging/traffic.hpp"
#include "parallel/exchange.hpp"

namespace qdgd {

// Whether a run must follow each link by itself. If not, its rounds pay nothing for the means.
bool follows_links(const RunSpec& spec);

// Carries a rank's messages to the neighbours, here and on other ranks, as the faults allow. The
// messages for all neighbours are numbered with the vectors first, and then the scalars.
class Messenger {
 public:
  Messenger(Team& team, const RunSpec& spec, const Shard& shard, Index agents, Index dimension,
            Index block, Counters& counters);

  void reset();
  void list_saved(std::vector<SavedRows>& saved);
  // The first round in which a number did not fit its code. Zeros were sent in its place.
  std::int64_t first_overflow() const;

  // A round is these, in order. The boundary agents publish before `dispatch`, and are ready to
  // mix only after `wait` and `unpack`.
  void begin_round(const RoundKey& key, bool communicates);
  void publish(int message, Index first, ConstRows vectors);
  void publish_on_links(int message, Index first_link, ConstRows vectors);
  void dispatch();
  // In place of that, after a failure: the peers get empty buffers, and so do not wait for ever.
  void dispatch_nothing();
  void unpack();
  void ready_to_mix(Index first, Index count);
  void end_round(Index steps);

  // As Stream's two, for the block that was last made ready to mix.
  void mix(int message, ConstRows own, Rows sums);
  bool add(int message, Index first, Block::Term term, double factor, Rows target);

  Stream& stream(int message) { return *streams_[message]; }
  Exchange& exchange() { return *exchange_; }
  // Only for a run that `follows_links`.
  const Turn& turn_of(std::int64_t round) { return fates_->turn_of(round); }
  // Each is null if the run has none.
  const Fates* fates() const { return fates_.get(); }
  const Sleep* sleep() const {
    return fates_ && fates_->sleep().occurs() ? &fates_->sleep() : nullptr;
  }
  LinkMessages* link_messages() { return links_.get(); }
  EventLog* events() { return events_.get(); }
  Clock* clock() { return clock_ ? &*clock_ : nullptr; }

 private:
  void add_streams(const RunSpec& spec, Index dimension);
  // Calls visit(stream, routes) for every stream, in the order of a peer's buffer.
  template <class Visit>
  void for_each_stream(Visit visit) const;
  void connect(const Team& team);
  void hold(int message, Index first, Index count);

  const Shard& shard_;
  Index block_;
  std::unique_ptr<Fates> fates_;
  Traffic traffic_;
  std::optional<Clock> clock_;
  std::vector<std::unique_ptr<Stream>> streams_;
  std::vector<Index> widths_;  // of each stream's rows
  Routes routes_;
  std::unique_ptr<LinkMessages> links_;
  std::unique_ptr<HeldMessages> held_;
  std::optional<RoundWeights> weights_;  // if they differ from the shard's in some round
  RunTable runs_;                        // the shard's own weights, in short
  std::unique_ptr<EventLog> events_;
  std::optional<Exchange> exchange_;
  RoundKey key_;
  LinkBlock mixing_{};
  std::uint64_t& wire_bytes_;
  std::uint64_t& wire_messages_;
};

}  // namespace qdgd
