#include "messaging/messenger.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "messaging/attacks.hpp"

namespace qdgd {

bool follows_links(const RunSpec& spec) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  return spec.faults.is_set || spec.time.is_set || spec.output.events || spec.output.agents ||
         spec.network.is_directed() || spec.network.changes() || algorithm.link_messages > 0 ||
         algorithm.link_states > 0 || algorithm.chooses_links;
}

Messenger::Messenger(Team& team, const RunSpec& spec, const Shard& shard, Index agents,
                     Index dimension, Index block, Counters& counters)
    : shard_(shard),
      vectors_(spec.algorithm.traits.messages),
      fates_(follows_links(spec) ? std::make_unique<Fates>(shard, spec.faults, spec.sets,
                                                           spec.algorithm.traits.chooses_links)
                                 : nullptr),
      traffic_(spec, shard, fates_.get(), block, counters),
      messages_(plan_messages(spec, dimension)),
      routes_(Routes::of_agents(shard)),
      runs_(shard),
      wire_bytes_(counters.declare("wire_bytes")),
      wire_messages_(counters.declare("wire_messages")) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  if (spec.time.is_set) clock_.emplace(team, spec.time, shard, spec.sets);
  if (spec.mixing.is_robust()) robust_.emplace(spec.mixing);
  std::vector<Index> widths;
  for (const PlannedMessage& message : messages_) {
    if (message.on_links) break;
    const StreamShape shape{.own = shard.ids,
                            .others = shard.halo,
                            .exported = shard.boundary,
                            .dimension = message.width,
                            .block = block,
                            .message = static_cast<int>(widths.size())};
    std::unique_ptr<Stream> stream = make_stream(shape, message.quantizer(), message.codec);
    streams_.push_back(
        shape.message < vectors_
            ? with_attacks(std::move(stream), shape, shape.message, shard, spec.sets, false)
            : std::move(stream));
    widths.push_back(message.width);
  }
  if (algorithm.link_messages > 0)
    links_ = std::make_unique<LinkMessages>(spec, std::span(messages_).subspan(streams_.size()),
                                            shard, *fates_, agents, block);
  for (int k = 0; spec.faults.holds() && k < algorithm.exchanges; ++k)
    held_.emplace_back(shard, spec.faults.delay, widths);
  held_sets_.resize(held_.size());
  if (!streams_.empty() && (spec.faults.disturbs() || shard.has_uses() || algorithm.chooses_links))
    weights_.emplace(*fates_, algorithm);
  if (spec.output.events) events_ = std::make_unique<EventLog>(shard, algorithm.exchanges);
  connect(team);
}

template <class Visit>
void Messenger::for_each_stream(Visit visit, unsigned messages) const {
  for (std::size_t k = 0; k < messages_.size(); ++k) {
    if ((messages >> k & 1U) == 0) continue;
    k < streams_.size() ? visit(*streams_[k], routes_)
                        : visit(*links_->streams()[k - streams_.size()], links_->routes());
  }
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
  traffic_.reset();
  for (HeldMessages& held : held_) held.reset();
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
  traffic_.list_saved(saved);
  for (int k = 0; k < std::ssize(held_); ++k) held_[k].list_saved(saved, k);
}

std::int64_t Messenger::first_overflow() const {
  std::int64_t first = kNoRound;
  for_each_stream([&](const Stream& stream, const Routes& /*routes*/) {
    first = std::min(first, stream.first_overflow());
  });
  return first;
}

void Messenger::begin_exchange(const RoundKey& key, int exchange, bool communicates,
                               std::span<const std::uint8_t> talks) {
  key_ = key;
  round_seed_ = std::exchange(key_.seed, nth_seed(key.seed, exchange));
  number_ = exchange;
  published_ = 0;
  for_each_stream([](Stream& stream, const Routes& /*routes*/) { stream.outbox().clear(); });
  if (!fates_) return;
  fates_->draw(key.seed, key.replicate, key.round, communicates, exchange);
  if (!talks.empty()) fates_->silence(talks);
  if (!streams_.empty() && !fates_->sends_on_every_link()) routes_.select(*fates_);
  if (links_) links_->routes().select(*fates_);
  if (events_) events_->add(key.round, *fates_);
  if (held() != nullptr) held()->admit(key.round, *fates_);
}

void Messenger::hold(int message, Index first, Index count) {
  if (held() != nullptr) streams_[message]->read(first, held()->room_for(message, first, count));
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

void Messenger::note_published(unsigned messages) {
  if (published_ != 0 && messages != published_)
    throw std::logic_error(
        "the algorithm breaks a rule: all agents publish the same messages in an exchange");
  published_ = messages;
  if (held_.empty()) return;
  if (const unsigned before = std::exchange(held_sets_[number_], messages);
      before != 0 && before != messages) {
    fail(
        "the algorithm publishes other messages from round to round, so an old one cannot stand in "
        "for a new one; set faults.on_loss = \"drop\"");
  }
}

void Messenger::dispatch() {
  for (Index p = 0; p < std::ssize(shard_.peers); ++p) {
    BitWriter writer(exchange_->outgoing(p));
    for_each_stream([&](Stream& stream,
                        const Routes& routes) { stream.outbox().copy(routes.outgoing(p), writer); },
                    published_);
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
    for_each_stream(
        [&](const Stream& stream, const Routes& routes) {
          fewest_bits += std::ssize(routes.incoming(p)) * stream.codec().fewest_bits();
        },
        published_);
    if (exchange_->incoming(p).empty() && fewest_bits > 0) continue;  // it has failed
    BitReader reader(exchange_->incoming(p));
    for (int message = 0; message < std::ssize(streams_); ++message) {
      if (!is_published(message)) continue;
      Outbox::for_each_run(routes_.incoming(p), [&](Index first, Index count) {
        streams_[message]->decode(key_, reader, first, count);
        hold(message, first, count);
      });
    }
    for (int message = 0; links_ && message < std::ssize(links_->streams()); ++message) {
      if (!is_published(static_cast<int>(streams_.size()) + message)) continue;

      Outbox::for_each_run(links_->routes().incoming(p), [&](Index first, Index count) {
        links_->decode(message, key_, reader, first, count);
      });
    }
    if (bytes_for(reader.position()) != std::ssize(exchange_->incoming(p))) throw DamagedMessage();
  }
}

void Messenger::ready_to_mix(Index first, Index count) {
  if (streams_.empty()) return;
  if (weights_) {
    mixing_ = weights_->of(first, count, held());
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

void Messenger::read_heard(int message, const std::uint32_t* rows, Rows z) {
  if (held_.empty()) return streams_[message]->gather(rows, z);
  for (Index k = 0; k < z.count(); ++k)
    std::ranges::copy(held()->pool(message)[rows[k]], z[k].begin());
}

void Messenger::mix_linearly(int message, const LinkBlock& links, ConstRows own, Rows sums) {
  if (held_.empty()) return streams_[message]->mix(links, own, sums);
  kernels().mix(links, held()->pool(message).data(), own, sums.data());
}

// Scalars are not attacked, and are mixed as they are.
void Messenger::mix(int message, ConstRows own, Rows sums) {
  if (!robust_ || message >= vectors_) return mix_linearly(message, mixing_, own, sums);
  const RobustMixer::Read read = [this, message](const std::uint32_t* rows, Rows z) {
    read_heard(message, rows, z);
  };
  robust_->clips() ? mix_linearly(message, robust_->clipped(mixing_, own, read), own, sums)
                   : robust_->trim(mixing_, own, read, sums);
}

bool Messenger::add(int message, Index first, Block::Term term, double factor, Rows target) {
  return held_.empty() && !robust_ && streams_[message]->add(first, mixing_, term, factor, target);
}

void Messenger::copy_arrivals(Index first, Index count, Rows arrivals) const {
  std::fill(arrivals.begin(), arrivals.end(), fates_ ? 0.0 : 1.0);
  if (!fates_) return;
  const Turn& turn = fates_->turn();
  for (Index k = turn.first(first); k < turn.first(first + count); ++k) {
    const Index link = turn.link(k);
    const bool arrived = held_.empty() ? fates_->has(link, kHeard)
                                       : turn.hears(k) && held_[number_].stands_in(link, *fates_);
    arrivals[link - shard_.offsets[first]][0] = arrived ? 1 : 0;
  }
}

void Messenger::copy_heard(int message, Index first, ConstRows arrivals, Rows heard) {
  if (robust_ && !std::exchange(has_warned_, true)) {
    warn(
        "the algorithm reads its neighbours' messages through `heard`, which gives them as they "
        "came; network.mixing changes only `mixed`");
  }
  const std::uint32_t* rows = held_.empty() ? shard_.neighbours.data() : held()->rows();
  read_heard(message, rows + shard_.offsets[first], heard);
  for (Index k = 0; k < heard.count(); ++k) {
    if (arrivals[k][0] == 0) std::ranges::fill(heard[k], 0.0);
  }
}

void Messenger::end_exchange(Index steps) {
  if (clock_) {
    clock_->add_round(*fates_,
                      random_key(round_seed_, Purpose::stragglers, key_.replicate, key_.round),
                      steps, [&](Index slot, Index link) { return traffic_.bits_on(slot, link); });
  }
  traffic_.end_exchange(published_ >> streams_.size() != 0);
}

}  // namespace qdgd
