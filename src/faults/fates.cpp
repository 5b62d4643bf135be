#include "faults/fates.hpp"

#include <algorithm>

#include "base/random.hpp"

namespace qdgd {
namespace {

constexpr int kMirror = 3;  // shifts a fate of the agent's message to that of its neighbour's

// The chance of a loss at first, after an arrival, and after a loss. A run of losses ends with the
// chance 1 / burst, and begins as often as keeps their share.
std::array<double, 3> chain_of(const FaultSpec& spec) {
  if (spec.burst == 0) return {spec.loss, spec.loss, spec.loss};
  return {spec.loss, std::min(1.0, spec.loss / (spec.burst * (1 - spec.loss))), 1 - 1 / spec.burst};
}

}  // namespace

Fates::Fates(const Shard& shard, const FaultSpec& spec, bool may_be_silenced)
    : shard_(shard),
      spec_(spec),
      may_be_silenced_(may_be_silenced),
      turn_(shard),
      sleep_(shard, spec.awake, spec.delay),
      loss_after_(chain_of(spec)),
      active_threshold_(threshold_of(spec.active)),
      fates_(shard.neighbours.size()),
      lasts_(spec.burst > 0 ? fates_.size() : 0),
      delays_(spec.delay > 0 ? fates_.size() : 0),
      tries_(spec.resends() ? fates_.size() : 0) {
  std::transform(loss_after_.begin(), loss_after_.end(), thresholds_.begin(), threshold_of);
  if (!turn_.is_whole() || sleep_.occurs() || spec.burst > 0 || spec.delay > 0 || spec.resends())
    return;
  ends_.resize(fates_.size());
  for (Index k = 0; k < std::ssize(ends_); ++k)
    ends_[k] = std::uint64_t{shard.ids[turn_.slot(k)]} << 32 | shard.id(turn_.neighbour(k));
}

std::int64_t Fates::count(Fate fate) const {
  constexpr Index kPiece = 240;  // a piece's count fits a byte, so the loop adds many at once
  std::int64_t total = 0;
  for (Index first = 0; first < std::ssize(fates_); first += kPiece) {
    std::uint8_t some = 0;
    for (Index link = first; link < std::min(first + kPiece, std::ssize(fates_)); ++link)
      some += has(link, fate) ? 1 : 0;
    total += some;
  }
  return total;
}

void Fates::reset() { std::fill(lasts_.begin(), lasts_.end(), std::array{kNone, kNone}); }

// One word decides all the tries: the first k are lost if word / 2^32 is below the product of
// their chances of loss.
std::uint32_t Fates::count_tries(std::uint32_t word, Last last) const {
  std::uint32_t tries = 1;
  for (double bound = loss_after_[last] * 0x1p32; word + 0.5 < bound;
       bound *= loss_after_[kWasLost])
    ++tries;
  return tries;
}

inline std::uint8_t Fates::pass(Index link, Way way, Index word, Index receiver) {
  const Last last = lasts_.empty() ? kNone : lasts_[link][way];
  const bool resends = spec_.resends();
  if (resends && way == kOut) tries_[link] = count_tries(loss_words_[word], last);
  const bool lost = !resends && loss_words_[word] < thresholds_[last];
  if (!lasts_.empty()) lasts_[link][way] = lost ? kWasLost : kArrived;
  int delay = 0;
  if (!delays_.empty()) {
    delay = static_cast<int>(std::uint64_t{delay_words_[word]} * (spec_.delay + 1) >> 32);
    delays_[link][way] = delay;
  }
  const bool arrives = !lost && sleep_.will_be_awake(receiver, delay);
  return kSent | (arrives ? 0 : kLost) | (arrives && delay == 0 ? kDelivered : 0);
}

inline std::uint8_t Fates::draw_link(Index slot, Index entry, Index drawn) {
  if (loss_words_[4 * drawn + 2] >= active_threshold_) return kDown;
  const Index link = turn_.link(entry);
  const Index neighbour = turn_.neighbour(entry);
  const Index upward = counters_[drawn] >> 32 == shard_.ids[slot] ? 1 : 0;
  std::uint8_t fate = 0;
  if (turn_.sends(entry) && sleep_.is_awake(slot))
    fate = pass(link, kOut, 4 * drawn + 1 - upward, neighbour);
  if (turn_.hears(entry) && sleep_.is_awake(neighbour))
    fate |= pass(link, kIn, 4 * drawn + upward, slot) << kMirror;
  return fate;
}

// The fates that `draw_link` would give, for many links at once.
void Fates::draw_memoryless(const RandomKey& losses) {
  if (!spec_.disturbs()) {
    std::fill(fates_.begin(), fates_.end(), kSent | kDelivered | kOffered | kHeard);
    return;
  }
  kernels().mark_links(losses, ends_.data(), std::ssize(ends_), thresholds_[kNone],
                       active_threshold_, fates_.data());
  std::transform(fates_.begin(), fates_.end(), fates_.begin(), [](std::uint8_t marks) {
    const std::uint8_t out = (marks & kOutBelow) != 0 ? kSent | kLost : kSent | kDelivered;
    const std::uint8_t in = (marks & kBackBelow) != 0 ? kOffered | kMissed : kOffered | kHeard;
    return static_cast<std::uint8_t>((marks & kBothBelow) != 0 ? out | in : kDown);
  });
}

void Fates::draw_slots(const RandomKey& losses, const RandomKey& delays, Index first, Index end) {
  const Index start = turn_.first(first);
  const Index count = turn_.first(end) - start;
  if (count > std::ssize(counters_)) {
    counters_.resize(count);
    loss_words_.resize(4 * count);
    delay_words_.resize(4 * count);
  }
  for (Index slot = first; slot < end; ++slot) {
    for (Index k = turn_.first(slot); k < turn_.first(slot + 1); ++k) {
      const std::uint64_t own = shard_.ids[slot];
      const std::uint64_t other = shard_.id(turn_.neighbour(k));
      counters_[k - start] = std::min(own, other) << 32 | std::max(own, other);
    }
  }
  if (spec_.loss > 0 || spec_.active < 1)
    kernels().random_words(losses, counters_.data(), count, loss_words_.data());
  if (spec_.delay > 0) kernels().random_words(delays, counters_.data(), count, delay_words_.data());
  for (Index slot = first; slot < end; ++slot) {
    for (Index k = turn_.first(slot); k < turn_.first(slot + 1); ++k)
      fates_[turn_.link(k)] = draw_link(slot, k, k - start);
  }
}

void Fates::draw(std::uint64_t seed, Index replicate, std::int64_t round, bool communicates,
                 int exchange) {
  constexpr Index kSlots = 96;
  turn_.select(round);
  if (exchange == 0) sleep_.draw(seed, replicate, round);
  seed = nth_seed(seed, exchange);
  if (shard_.turns > 1 || !communicates) std::fill(fates_.begin(), fates_.end(), 0);
  if (!communicates) return;
  const RandomKey losses = random_key(seed, Purpose::link_faults, replicate, round, 0);
  if (!ends_.empty()) return draw_memoryless(losses);
  const RandomKey delays = random_key(seed, Purpose::link_faults, replicate, round, 1);
  for (Index first = 0; first < shard_.size(); first += kSlots)
    draw_slots(losses, delays, first, std::min(first + kSlots, shard_.size()));
}

void Fates::silence(std::span<const std::uint8_t> talks) {
  constexpr int kOwn = kSent | kLost | kDelivered;
  for (std::size_t link = 0; link < fates_.size(); ++link)
    fates_[link] &=
        ~((talks[link] != 0 ? 0 : kOwn) | (talks[fates_.size() + link] != 0 ? 0 : kOwn << kMirror));
}

void Fates::list_saved(std::vector<SavedRows>& saved) {
  if (spec_.burst == 0) return;
  const auto get = [this](Index link, double* pair) {
    std::copy(lasts_[link].begin(), lasts_[link].end(), pair);
  };
  const auto set = [this](Index link, const double* pair) {
    for (const Way way : {kOut, kIn})
      lasts_[link][way] = pair[way] == 0 ? kNone : pair[way] == 1 ? kArrived : kWasLost;
  };
  saved.push_back({"bursts",
                   "For each link, out and in: 0 before any message, 1 if the last one got "
                   "through, 2 if it was lost",
                   {std::ssize(lasts_), 2, get, set},
                   SavedRows::By::link});
}

}  // namespace qdgd
