#include "messaging/messenger.hpp"

#include <algorithm>

#include "compress/quantizers.hpp"

namespace qdgd {

bool follows_links(const RunSpec& spec) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  return spec.faults.is_set || spec.time.is_set || spec.output.events ||
         spec.network.is_directed() || spec.network.changes() || algorithm.link_messages > 0 ||
         algorithm.link_states > 0;
}

Messenger::Messenger(Team& team, const RunSpec& spec, const Shard& shard, Index agents,
                     Index dimension, Index block, Counters& counters)
    : shard_(shard),
      block_(block),
      fates_(follows_links(spec) ? std::make_unique<Fates>(shard, spec.faults) : nullptr),
      traffic_(spec, shard, fates_.get(), block, counters),
      routes_(Routes::of_agents(shard)),
      runs_(shard),
      wire_bytes_(counters.declare("wire_bytes")),
      wire_messages_(counters.declare("wire_messages")) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  if (spec.time.is_set) clock_.emplace(team, spec.time);
  add_streams(spec, dimension);
  if (algorithm.link_messages > 0)
    links_ = std::make_unique<LinkMessages>(spec, shard, *fates_, agents, dimension, block);
  if (spec.faults.holds())
    held_ = std::make_unique<HeldMessages>(shard, spec.faults.delay, widths_);
  if (!streams_.empty() && (spec.faults.disturbs() || shard.has_uses()))
    weights_.emplace(*fates_, held_.get(), algorithm);
  if (spec.output.events) events_ = std::make_unique<EventLog>(shard);
  connect(team);
}

void Messenger::add_streams(const RunSpec& spec, Index dimension) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  for (int message = 0; message < algorithm.messages + algorithm.scalar_messages; ++message) {
    const bool is_vector = message < algorithm.messages;
    widths_.push_back(is_vector ? dimension : 1);
    streams_.push_back(make_stream({.own = shard_.ids,
                                    .others = shard_.halo,
                                    .exported = shard_.boundary,
                                    .dimension = widths_.back(),
                                    .block = block_,
                                    .message = message},
                                   is_vector ? spec.quantizer.make() : make_exact(),
                                   is_vector ? spec.codec : CodecKind::fixed));
  }
}

template <class Visit>
void Messenger::for_each_stream(Visit visit) const {
  for (const auto& stream : streams_) visit(*stream, routes_);
  if (!links_) return;
  for (const auto& stream : links_->streams()) visit(*stream, links_->routes());
}

void Messenger::connect(const Team& team) {
  std::vector<Exchange::Capacity> capacities(shard_.peers.size());
  for (Index p = 0; p < std::ssize(capacities); ++p) {
    capacities[p].rank = shard_.peers[p].rank;
    for_each_stream([&](const Stream& stream, const Routes& routes) {
      capacities[p].bits_out += std::ssize(routes.outgoing(p)) * stream.codec().most_bits();
      capacities[p].bits_in += std::ssize(routes.incoming(p)) * stream.codec().most_bits();
    });
  }
  exchange_.emplace(team, capacities);
}

void Messenger::reset() {
  for_each_stream([](Stream& stream, const Routes& /*routes*/) { stream.reset(); });
  if (fates_) fates_->reset();
  if (held_) held_->reset();
  if (events_) events_->clear();
  if (clock_) clock_->restart(0);
}

void Messenger::list_saved(std::vector<SavedRows>& saved) {
  for (std::size_t message = 0; message < streams_.size(); ++message) {
    saved.push_back({"levels_" + std::to_string(message),
                     "What the codec remembers of each agent's messages",
                     streams_[message]->memory()});
  }
  if (links_) links_->list_saved(saved);
  if (fates_) fates_->list_saved(saved);
  if (held_) held_->list_saved(saved);
}

std::int64_t Messenger::first_overflow() const {
  std::int64_t first = kNoRound;
  for_each_stream([&](const Stream& stream, const Routes& /*routes*/) {
    first = std::min(first, stream.first_overflow());
  });
  return first;
}

void Messenger::begin_round(const RoundKey& key, bool communicates) {
  key_ = key;
  for_each_stream([](Stream& stream, const Routes& /*routes*/) { stream.outbox().clear(); });
  if (!fates_) return;
  fates_->draw(key.seed, key.replicate, key.round, communicates);
  if (!streams_.empty() && !fates_->sends_on_every_link()) routes_.select(*fates_);
  if (links_) links_->routes().select(*fates_);
  if (events_) events_->add(key.round, *fates_);
  if (held_ && !communicates) held_->admit(key.round, *fates_, 0, shard_.size());
}

void Messenger::hold(int message, Index first, Index count) {
  for (const Index end = first + count; held_ && first < end; first += block_) {
    held_->keep(key_.round, message, first,
                streams_[message]->values(first, std::min(block_, end - first)));
  }
}

void Messenger::publish(int message, Index first, ConstRows vectors) {
  std::int64_t* lengths = traffic_.room_for_lengths(first, vectors.count());
  const std::int64_t total = streams_[message]->publish(key_, first, vectors, lengths);
  traffic_.count(first, vectors.count(), lengths, total);
  hold(message, first, vectors.count());
}

void Messenger::publish_on_links(int message, Index first_link, ConstRows vectors) {
  traffic_.count_on_links(first_link, links_->publish(message, key_, first_link, vectors));
}

void Messenger::dispatch() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) {
    BitWriter writer(exchange_->outgoing(p));
    for_each_stream([&](Stream& stream, const Routes& routes) {
      stream.outbox().copy(routes.outgoing(p), writer);
    });
    exchange_->send(p, bytes_for(writer.bits()));
    wire_bytes_ += bytes_for(writer.bits());
    ++wire_messages_;
  }
}

void Messenger::dispatch_nothing() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) exchange_->send(p, 0);
}

void Messenger::unpack() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) {
    Index fewest_bits = 0;
    for_each_stream([&](const Stream& stream, const Routes& routes) {
      fewest_bits += std::ssize(routes.incoming(p)) * stream.codec().fewest_bits();
    });
    if (exchange_->incoming(p).empty() && fewest_bits > 0) continue;  // it has failed
    BitReader reader(exchange_->incoming(p));
    for (int message = 0; message < std::ssize(streams_); ++message) {
      Outbox::for_each_run(routes_.incoming(p), [&](Index first, Index count) {
        streams_[message]->decode(key_, reader, first, count);
        hold(message, first, count);
      });
    }
    for (int message = 0; links_ && message < std::ssize(links_->streams()); ++message) {
      Outbox::for_each_run(links_->routes().incoming(p), [&](Index first, Index count) {
        links_->decode(message, key_, reader, first, count);
      });
    }
    if (bytes_for(reader.position()) != std::ssize(exchange_->incoming(p))) throw DamagedMessage();
  }
}

void Messenger::ready_to_mix(Index first, Index count) {
  if (streams_.empty()) return;
  if (held_) held_->admit(key_.round, *fates_, first, first + count);
  if (weights_) {
    mixing_ = weights_->of(first, count);
    return;
  }
  constexpr Index kLookahead = 128;
  mixing_ = {&shard_.offsets[first],
             shard_.neighbours.data(),
             shard_.weights.data(),
             &shard_.own_weights[first],
             0,
             runs_.block(first, count)};
  if (mixing_.runs.starts != nullptr) return;  // the block's own links need not be read
  mixing_.lookahead =
      std::min(kLookahead, std::ssize(shard_.neighbours) - shard_.offsets[first + count]);
}

void Messenger::mix(int message, ConstRows own, Rows sums) {
  if (!held_) return streams_[message]->mix(mixing_, own, sums);
  kernels().mix(mixing_, held_->newest(message).data(), own, sums.data());
}

bool Messenger::add(int message, Index first, Block::Term term, double factor, Rows target) {
  return !held_ && streams_[message]->add(first, mixing_, term, factor, target);
}

void Messenger::end_round(Index steps) {
  if (clock_) {
    clock_->add_round(shard_, *fates_,
                      random_key(key_.seed, Purpose::stragglers, key_.replicate, key_.round), steps,
                      [&](Index slot, Index link) { return traffic_.bits_on(slot, link); });
  }
  traffic_.end_round();
}

}  // namespace qdgd
