#include "parallel/agent_order.hpp"

#include <algorithm>

namespace qdgd {
namespace {

Index piece_for(Index width) { return std::max<Index>(1, (1 << 17) / width); }

}  // namespace

template <class Visit>
void AgentOrder::for_each_slot(Index first, Index end, bool with_halo, Visit visit) const {
  const auto visit_sorted = [&](std::span<const AgentId> ids, Index first_slot) {
    for (auto id = std::lower_bound(ids.begin(), ids.end(), first); id != ids.end() && *id < end;
         ++id)
      visit(first_slot + (id - ids.begin()), *id);
  };
  visit_sorted(std::span(shard_.ids).first(shard_.boundary), 0);
  visit_sorted(std::span(shard_.ids).subspan(shard_.boundary), shard_.boundary);
  if (!with_halo) return;
  for (const Peer& peer : shard_.peers)
    visit_sorted(std::span(shard_.halo).subspan(peer.first_halo, peer.halo_count),
                 shard_.size() + peer.first_halo);
}

void AgentOrder::collect(ConstRows by_slot, const std::function<void(Index, ConstRows)>& take) {
  const Index width = by_slot.width();
  std::vector<double> labelled;  // an id, and then its row
  std::vector<double> ordered;
  for (Index first = 0; first < agents_; first += piece_for(width)) {
    const Index count = std::min(piece_for(width), agents_ - first);
    labelled.clear();
    for_each_slot(first, first + count, false, [&](Index slot, AgentId id) {
      labelled.push_back(id);
      labelled.insert(labelled.end(), by_slot[slot].begin(), by_slot[slot].end());
    });
    const std::vector<double> all = team_.gather(labelled);
    if (!team_.leads()) continue;
    ordered.resize(count * width);
    const Rows rows(ordered.data(), count, width);
    for (auto row = all.begin(); row != all.end(); row += width + 1)
      std::copy_n(row + 1, width, rows[static_cast<Index>(*row) - first].begin());
    take(first, rows);
  }
}

void AgentOrder::distribute(Rows by_slot,
                            const std::function<std::vector<double>(Index, Index)>& give) {
  const Index width = by_slot.width();
  for (Index first = 0; first < agents_; first += piece_for(width)) {
    const Index count = std::min(piece_for(width), agents_ - first);
    std::vector<double> piece(count * width);
    team_.on_leader([&] { piece = give(first, count); });
    team_.broadcast(std::span(piece));
    for_each_slot(first, first + count, by_slot.count() > shard_.size(),
                  [&](Index slot, AgentId id) {
                    std::copy_n(&piece[(id - first) * width], width, by_slot[slot].begin());
                  });
  }
}

}  // namespace qdgd
