#include "messaging/traffic.hpp"

#include <algorithm>

namespace qdgd {
namespace {

bool have_one_degree(const Index* offsets, Index agents) {
  Index differences = 0;
  for (Index i = 1; i < agents; ++i)
    differences |= (offsets[i + 1] - offsets[i]) ^ (offsets[1] - offsets[0]);
  return differences == 0;
}

}  // namespace

Traffic::Traffic(const RunSpec& spec, const Shard& shard, const Fates* fates, Index block,
                 Counters& counters)
    : shard_(shard),
      fates_(fates),
      resends_(spec.faults.resends()),
      misses_(spec.faults.misses()),
      counts_links_(fates != nullptr &&
                    (!fates->sends_on_every_link() || spec.faults.resends() || spec.time.is_set ||
                     spec.output.agents || spec.algorithm.traits.link_messages > 0)),
      is_regular_(have_one_degree(shard.offsets.data(), shard.size())),
      lengths_(block),
      of_agents_(counts_links_ ? shard.size() : 0),
      of_links_(spec.algorithm.traits.link_messages > 0 ? shard.neighbours.size() : 0),
      carried_(std::ssize(shard.neighbours), spec.output.agents ? 1 : 0),
      link_bits_(counters.declare("link_bits")),
      broadcast_bits_(counters.declare("broadcast_bits")),
      sent_messages_(fates != nullptr ? &counters.declare("sent_messages") : nullptr),
      lost_messages_(spec.faults.is_set ? &counters.declare("lost_messages") : nullptr) {}

std::int64_t* Traffic::room_for_lengths(Index first, Index count) {
  const bool alike = is_regular_ || have_one_degree(&shard_.offsets[first], count);
  return alike && !counts_links_ ? nullptr : lengths_.data();
}

void Traffic::count(Index first, Index count, const std::int64_t* lengths, std::int64_t total) {
  if (counts_links_) {
    for (Index i = 0; i < count; ++i) of_agents_[first + i] += lengths[i];
    return;
  }
  const Index* offsets = &shard_.offsets[is_regular_ ? 0 : first];
  std::int64_t over_links = lengths == nullptr ? total * (offsets[1] - offsets[0]) : 0;
  for (Index i = 0; lengths != nullptr && i < count; ++i)
    over_links += lengths[i] * (offsets[i + 1] - offsets[i]);
  broadcast_bits_ += total;
  link_bits_ += over_links;
}

void Traffic::count_on_links(Index first, std::span<const std::int64_t> lengths) {
  for (const std::int64_t length : lengths) of_links_[first++] += length;
}

void Traffic::list_saved(std::vector<SavedRows>& saved) {
  saved.push_back({"link_bits", "The bits that each link has carried", access_to(carried_.rows()),
                   SavedRows::By::link});
}

// Where each link that is sent on carries its agent's bits once, and nothing else.
void Traffic::count_plain_links() {
  const std::uint8_t* fates = fates_->all().data();
  const Index* offsets = shard_.offsets.data();
  std::int64_t over_links = 0;
  std::int64_t once = 0;
  for (Index slot = 0, size = shard_.size(); slot < size; ++slot) {
    std::int64_t sent = 0;
    for (Index link = offsets[slot]; link < offsets[slot + 1]; ++link) sent += fates[link] & kSent;
    over_links += sent * of_agents_[slot];
    once += std::min<std::int64_t>(sent, 1) * of_agents_[slot];
  }
  link_bits_ += over_links;
  broadcast_bits_ += once;
}

inline void Traffic::count_links_of(Index slot, bool acknowledges) {
  const Turn& turn = fates_->turn();
  std::int64_t over_links = 0;
  std::int64_t apart = 0;
  std::int64_t lost = 0;
  std::int64_t sent = 0;
  for (Index k = turn.first(slot); k < turn.first(slot + 1); ++k) {
    const Index link = turn.link(k);
    const std::int64_t tries = fates_->has(link, kSent) ? fates_->tries(link) : 0;
    const std::int64_t bits = bits_on(slot, link);
    const std::int64_t carried = tries * bits + (acknowledges && fates_->has(link, kHeard) ? 1 : 0);
    if (carried_.rows().width() > 0) carried_.rows()[link][0] += static_cast<double>(carried);
    over_links += carried;
    if (tries == 0) continue;
    sent += tries;
    apart += bits - of_agents_[slot];

    lost += tries - (fates_->has(link, kLost) ? 0 : 1);
  }
  link_bits_ += over_links;
  broadcast_bits_ += (sent > 0 ? of_agents_[slot] : 0) + apart;
  *sent_messages_ += sent;
  if (lost_messages_ != nullptr) *lost_messages_ += lost;
}

void Traffic::end_exchange(bool on_links) {
  if (resends_ || !of_links_.empty() || carried_.rows().width() > 0) {
    for (Index slot = 0; slot < shard_.size(); ++slot)
      count_links_of(slot, resends_ || (on_links && misses_));
  } else {
    if (counts_links_) count_plain_links();
    if (sent_messages_ != nullptr) *sent_messages_ += fates_->count(kSent);
    if (lost_messages_ != nullptr) *lost_messages_ += fates_->count(kLost);
  }
  std::fill(of_agents_.begin(), of_agents_.end(), 0);
  std::fill(of_links_.begin(), of_links_.end(), 0);
}

}  // namespace qdgd
