#include "messaging/traffic.hpp"

#include <algorithm>
#include <utility>

namespace qdgd {
namespace {

bool have_one_degree(const Index* offsets, Index agents) {
  Index differences = 0;
  for (Index i = 1; i < agents; ++i)
    differences |= (offsets[i + 1] - offsets[i]) ^ (offsets[1] - offsets[0]);
  return differences == 0;
}

}  // namespace

Traffic::Traffic(Collective& ranks, const RunSpec& spec, const AlgorithmTraits& algorithm,
                 const Shard& shard, const Fates* fates, Index block, Counters& counters)
    : shard_(shard),
      fates_(fates),
      acknowledges_(spec.faults.resends() || (algorithm.link_messages > 0 && spec.faults.misses())),
      counts_links_(fates != nullptr && (!fates->sends_on_every_link() || spec.faults.resends() ||
                                         spec.time.is_set || algorithm.link_messages > 0)),
      is_regular_(have_one_degree(shard.offsets.data(), shard.size())),
      lengths_(block),
      of_agents_(counts_links_ ? shard.size() : 0),
      of_links_(algorithm.link_messages > 0 ? shard.neighbours.size() : 0),
      link_bits_(counters.declare("link_bits", "Encoded bits over all directed links so far")),
      broadcast_bits_(counters.declare("broadcast_bits",
                                       "Encoded bits so far, with each message counted once")),
      sent_messages_(fates != nullptr
                         ? &counters.declare("sent_messages",
                                             "Sendings on directed links so far, repeats included")
                         : nullptr),
      lost_messages_(spec.faults.is_set
                         ? &counters.declare("lost_messages",
                                             "Sendings so far that never reach their receiver")
                         : nullptr) {
  if (spec.time.is_set) clock_.emplace(ranks, spec.time);
}

void Traffic::publish_and_add(Stream& stream, const RoundKey& key, Index first, ConstRows vectors,
                              std::vector<std::int64_t>& bits) {
  stream.publish(key, first, vectors, lengths_.data());
  for (Index i = 0; i < vectors.count(); ++i) bits[first + i] += lengths_[i];
}

void Traffic::publish(Stream& stream, const RoundKey& key, Index first, ConstRows vectors) {
  if (counts_links_) return publish_and_add(stream, key, first, vectors, of_agents_);
  const Index* offsets = &shard_.offsets[is_regular_ ? 0 : first];
  const bool alike = is_regular_ || have_one_degree(offsets, vectors.count());
  // The total is quicker to find than each length.
  const std::int64_t total = stream.publish(key, first, vectors, alike ? nullptr : lengths_.data());
  std::int64_t over_links = alike ? total * (offsets[1] - offsets[0]) : 0;
  for (Index i = 0; !alike && i < vectors.count(); ++i)
    over_links += lengths_[i] * (offsets[i + 1] - offsets[i]);
  broadcast_bits_ += total;
  link_bits_ += over_links;
}

void Traffic::publish_on_links(Stream& stream, const RoundKey& key, Index first,
                               ConstRows vectors) {
  publish_and_add(stream, key, first, vectors, of_links_);
}

inline double Traffic::count_agent(Index slot) {
  const Turn& turn = fates_->turn();
  const std::int64_t shared = std::exchange(of_agents_[slot], 0);
  std::int64_t over_links = 0;
  std::int64_t apart = 0;
  std::int64_t lost = 0;
  std::int64_t sent = 0;
  double slowest = 0;
  for (Index k = turn.first(slot); k < turn.first(slot + 1); ++k) {
    const Index link = turn.link(k);
    if (!fates_->has(link, kSent)) continue;
    const std::int64_t own = of_links_.empty() ? 0 : of_links_[link];
    const std::int64_t tries = fates_->tries(link);
    sent += tries;
    apart += own;
    over_links += tries * (shared + own) + (acknowledges_ && fates_->has(link, kDelivered) ? 1 : 0);
    lost += tries - (fates_->has(link, kLost) ? 0 : 1);
    if (clock_) slowest = std::max(slowest, clock_->transfer_seconds(shared + own, tries));
  }
  link_bits_ += over_links;
  broadcast_bits_ += (sent > 0 ? shared : 0) + apart;
  *sent_messages_ += sent;
  if (lost_messages_ != nullptr) *lost_messages_ += lost;
  return slowest;
}

void Traffic::end_round(const RoundKey& key, Index steps) {
  if (!counts_links_) {
    if (sent_messages_ != nullptr) *sent_messages_ += fates_->count(kSent);
    if (lost_messages_ != nullptr) *lost_messages_ += fates_->count(kLost);
    return;
  }
  const RandomKey stragglers = random_key(key.seed, Purpose::stragglers, key.replicate, key.round);
  double slowest = 0;
  for (Index slot = 0; slot < shard_.size(); ++slot) {
    const double sending = count_agent(slot);
    if (!clock_ || !fates_->sleep().is_awake(slot)) continue;
    slowest =
        std::max(slowest, clock_->compute_seconds(stragglers, shard_.ids[slot], steps) + sending);
  }
  std::fill(of_links_.begin(), of_links_.end(), 0);
  if (clock_) clock_->add_round(slowest);
}

}  // namespace qdgd
