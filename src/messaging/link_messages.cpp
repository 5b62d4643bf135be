#include "messaging/link_messages.hpp"

#include "messaging/attacks.hpp"

#include <algorithm>

namespace qdgd {

LinkMessages::LinkMessages(const RunSpec& spec, std::span<const PlannedMessage> messages,
                           const Shard& shard, const Fates& fates, Index agents, Index block)
    : shard_(shard),
      fates_(fates),
      links_(std::ssize(shard.neighbours)),
      block_(block),
      routes_(Routes::of_links(shard)) {
  find_senders(agents);
  for (int message = 0; message < std::ssize(messages); ++message) {
    const StreamShape shape{.own = std::span(ids_).first(links_),
                            .others = std::span(ids_).subspan(links_),
                            .exported = shard.offsets[shard.boundary],
                            .dimension = messages[message].width,
                            .block = block,
                            .purpose = Purpose::link_quantizer,
                            .message = message};
    streams_.push_back(
        with_attacks(make_stream(shape, messages[message].quantizer(), messages[message].codec),
                     shape, spec.algorithm.traits.messages + message, shard, spec.sets, true));
    memories_.push_back(streams_.back()->memory());
  }
  set_aside_ = Matrix(block, std::ranges::max(memories_, {}, &RowAccess::width).width);
}

// The link from i to j has the id i (N | 1) + j mod 2^32. Past 65,535 agents two links may share
// their rounding noise, but never two that have the same sender or the same receiver.
void LinkMessages::find_senders(Index agents) {
  const auto id_of = [&](Index from, Index to) {
    return static_cast<AgentId>(shard_.id(from) * (agents | 1) + shard_.id(to));
  };
  const auto first_of = [&](Index slot) {
    return shard_.neighbours.begin() + shard_.offsets[slot];
  };
  sources_.resize(links_);
  for (Index slot = 0; slot < shard_.size(); ++slot) {
    for (Index link = shard_.offsets[slot]; link < shard_.offsets[slot + 1]; ++link) {
      const Index neighbour = shard_.neighbours[link];
      ids_.push_back(id_of(slot, neighbour));
      if (neighbour >= shard_.size()) continue;
      const auto is_before = [&](Index other) { return shard_.id(other) < shard_.ids[slot]; };
      sources_[link] =
          std::partition_point(first_of(neighbour), first_of(neighbour + 1), is_before) -
          first_of(0);
    }
  }
  for (const Index link : routes_.cut_links()) {
    const auto after = std::upper_bound(shard_.offsets.begin(), shard_.offsets.end(), link);
    sources_[link] = ids_.size();
    ids_.push_back(id_of(shard_.neighbours[link], after - shard_.offsets.begin() - 1));
  }
}

bool LinkMessages::gets_through(Index row) const {
  return row < links_ ? fates_.has(row, kDelivered)
                      : fates_.has(routes_.cut_links()[row - links_], kHeard);
}

template <class Work>
void LinkMessages::unless_lost(int message, Index first_row, Index count, Work work) {
  const RowAccess& memory = memories_[message];
  for (Index first = first_row; first < first_row + count; first += block_) {
    const Index rows = std::min(block_, first_row + count - first);
    const auto for_each_lost = [&](const auto& move) {
      for (Index i = 0; memory.width > 0 && i < rows; ++i) {
        if (!gets_through(first + i)) move(first + i, set_aside_.rows()[i].data());
      }
    };
    for_each_lost(memory.get);
    work(first, rows);
    for_each_lost(memory.set);
  }
}

std::span<const std::int64_t> LinkMessages::publish(int message, const RoundKey& key, Index first,
                                                    ConstRows vectors) {
  lengths_.resize(vectors.count());
  unless_lost(message, first, vectors.count(), [&](Index row, Index count) {
    streams_[message]->publish(key, row, vectors.slice(row - first, count), &lengths_[row - first]);
  });
  return lengths_;
}

void LinkMessages::decode(int message, const RoundKey& key, BitReader& reader, Index first_row,
                          Index count) {
  unless_lost(message, first_row, count,
              [&](Index row, Index rows) { streams_[message]->decode(key, reader, row, rows); });
}

void LinkMessages::copy_sent(int message, Index first, Rows to) {
  std::fill(to.begin(), to.end(), 0.0);
  for (Index k = 0; k < to.count(); ++k) {
    if (fates_.has(first + k, kDelivered))
      std::ranges::copy(streams_[message]->values(first + k, 1), to[k].begin());
  }
}

void LinkMessages::copy_received(int message, Index first, Rows to) {
  std::fill(to.begin(), to.end(), 0.0);
  for (Index k = 0; k < to.count(); ++k) {
    if (fates_.has(first + k, kHeard)) streams_[message]->read(sources_[first + k], to.slice(k, 1));
  }
}

// Each link is saved with the memory of both its directions, so it can be cut on other ranks.
void LinkMessages::list_saved(std::vector<SavedRows>& saved) {
  for (std::size_t message = 0; message < memories_.size(); ++message) {
    const RowAccess& memory = memories_[message];
    const auto both = [&](const auto& move) {
      return [this, &move, width = memory.width](Index link, auto* numbers) {
        move(link, numbers);
        move(sources_[link], numbers + width);
      };
    };
    saved.push_back({"link_memory_" + std::to_string(message),
                     "What the codec remembers of each link's messages, out and then in",
                     {links_, 2 * memory.width, both(memory.get), both(memory.set)},
                     SavedRows::By::link});
  }
}

}  // namespace qdgd
