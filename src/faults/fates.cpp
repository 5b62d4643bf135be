#include "faults/fates.hpp"

#include <algorithm>

#include "base/random.hpp"

namespace qdgd {
namespace {

constexpr int kMirror = 3;  // shifts a fate of the agent's message to that of its neighbour's
constexpr int kOwnWay = kSent | kLost | kDelivered;
constexpr std::uint8_t kPerfect = kSent | kDelivered | kOffered | kHeard;

// The chance of a loss at first, after an arrival, and after a loss. A run of losses ends with the
// chance 1 / burst, and begins as often as keeps their share. Without bursts, only the first
// counts.
std::array<Varying, 3> chain_of(const Varying& loss, double burst) {
  if (burst == 0) return {loss};
  return {loss, loss.mapped([burst](double p) { return std::min(1.0, p / (burst * (1 - p))); }),
          Varying{1 - 1 / burst}};
}

// Whether a message that is late finds its receiver awake is for `miss_late_sleepers` to say.
std::uint8_t fate_between(Sleep::State own, Sleep::State other, bool may_be_late) {
  if (own == Sleep::kAbsent || other == Sleep::kAbsent) return kDown | kDeserted;
  const auto one_way = [may_be_late](Sleep::State from, Sleep::State to) {
    return from != Sleep::kAwake
               ? 0
               : kSent | (may_be_late || to == Sleep::kAwake ? kDelivered : kLost);
  };
  return one_way(own, other) | one_way(other, own) << kMirror;
}

// Loses those of the messages `ways`, a set of kSent and kOffered, that were sent.
std::uint8_t after_losing(std::uint8_t fate, std::uint8_t ways) {
  static_assert(kLost == 2 * kSent && kDelivered == 4 * kSent);
  const std::uint8_t lost = fate & ways;
  return (fate | 2 * lost) & ~(4 * lost);
}

}  // namespace

Fates::Fates(const Shard& shard, const FaultSpec& spec, const AgentSets& sets, bool may_be_silenced)
    : shard_(shard),
      spec_(spec),
      may_be_silenced_(may_be_silenced),
      turn_(shard),
      sleep_(shard, spec, sets),
      fates_(shard.neighbours.size()),
      lasts_(spec.burst > 0 ? fates_.size() : 0),
      tries_(spec.resends() ? fates_.size() : 0, 1) {
  for (const Way way : {kOut, kIn}) {
    const std::vector<double>& of_graph = way == kOut ? shard.attributes[kLoss] : shard.losses_in;
    loss_after_[way] =
        chain_of(Varying::of_links(shard, sets, &AgentSet::loss, spec.loss, of_graph, way == kIn),
                 spec.burst);
    delays_[way].resize(spec.delay > 0 ? fates_.size() : 0);
  }
  for (const Sleep::State own : {Sleep::kAsleep, Sleep::kAwake, Sleep::kAbsent}) {
    for (const Sleep::State other : {Sleep::kAsleep, Sleep::kAwake, Sleep::kAbsent})
      by_states_[own + 4 * other] = fate_between(own, other, spec.delay > 0);
  }
  list_ends();
}

void Fates::list_ends() {
  if (!draws_losses() && spec_.delay == 0) return;
  ends_.resize(turn_.size());
  for (Index k = 0; k < turn_.size(); ++k)
    ends_[k] = std::uint64_t{shard_.ids[turn_.slot(k)]} << 32 | shard_.id(turn_.neighbour(k));
}

std::int64_t Fates::count(Fate fate) const {
  constexpr Index kMost = 240;  // their count fits a byte, so the loop adds many at once
  std::int64_t total = 0;
  for (Index first = 0; first < std::ssize(fates_); first += kMost) {
    std::uint8_t some = 0;
    for (Index link = first; link < std::min(first + kMost, std::ssize(fates_)); ++link)
      some += has(link, fate) ? 1 : 0;
    total += some;
  }
  return total;
}

void Fates::reset() { std::fill(lasts_.begin(), lasts_.end(), std::array{kNone, kNone}); }

// Faults are random and so cannot be predicted. The loops from here on do not branch on them, but
// for that of resending.
void Fates::send(Piece piece) const {
  const auto [first, count, fates] = piece;
  if (sleep_.occurs()) {
    const Sleep::State* states = sleep_.states();
    const std::uint32_t* slots = turn_.slots() + first;
    const std::uint32_t* neighbours = turn_.entries().neighbours + first;
    const std::uint8_t* by_states = by_states_.data();
#pragma GCC unroll 4
    for (Index k = 0; k < count; ++k)
      fates[k] = by_states[states[slots[k]] + 4 * states[neighbours[k]]];
  } else {
    std::fill_n(fates, count, kPerfect);
  }
  for (Index k = 0; !turn_.is_whole() && k < count; ++k)
    fates[k] &= ~((turn_.sends(first + k) ? 0 : kOwnWay) |
                  (turn_.hears(first + k) ? 0 : kOwnWay << kMirror));
}

// One word decides all the tries: the first k are lost if word / 2^32 is below the product of
// their chances of loss.
void Fates::count_tries(Index link, std::uint32_t word) {
  const std::array<Varying, 3>& after = loss_after_[kOut];
  const double again = after[lasts_.empty() ? kNone : kWasLost][link];
  tries_[link] = 1;
  for (double bound = after[lasts_.empty() ? kNone : lasts_[link][kOut]][link] * 0x1p32;
       word + 0.5 < bound; bound *= again)
    ++tries_[link];
}

// Adds the losses to the marks, where a link's chance of loss is its own. Under `resend` none is
// lost.
void Fates::mark_one_by_one(Piece piece, const RandomKey& key, std::uint8_t* marks) {
  std::array<std::uint32_t, 2 * kPiece> words;
  kernels().link_words(key, &ends_[piece.first], piece.count, words.data());
  for (Index k = 0; spec_.resends() && k < piece.count; ++k)
    count_tries(turn_.link(piece.first + k), words[2 * k]);
  const bool may_lose = !spec_.resends();
  std::array<Last, 2>* lasts = lasts_.empty() ? nullptr : lasts_.data();
  for (const Way way : {kOut, kIn}) {
    std::array<const double*, 3> chances{};
    std::array<Index, 3> strides{};
    for (const Last last : {kNone, kArrived, kWasLost}) {
      const Varying& chance = loss_after_[way][last];
      chances[last] = chance.varies() ? chance.each.data() : &chance.usual;
      strides[last] = chance.varies() ? 1 : 0;
    }
    for (Index k = 0; k < piece.count; ++k) {
      const Index link = turn_.link(piece.first + k);
      const Last last = lasts != nullptr ? lasts[link][way] : kNone;
      const int lost =
          static_cast<int>(may_lose) &
          static_cast<int>(is_below(words[2 * k + way], chances[last][link * strides[last]]));
      const int sent = piece.fates[k] >> kMirror * way & marks[k] / kBothBelow & 1;
      marks[k] |= lost << way;
      if (lasts != nullptr)
        lasts[link][way] = static_cast<Last>(last + sent * (kArrived + lost - last));
    }
  }
}

void Fates::lose(Piece piece, const RandomKey& key) {
  static_assert(kOutBelow == 1 << kOut && kBackBelow == 1 << kIn);
  const bool are_alike = !loss_after_[kOut][kNone].varies() && spec_.burst == 0 && !spec_.resends();
  std::array<std::uint8_t, kPiece> marks;
  if (are_alike || spec_.active < 1) {
    kernels().mark_links(key, &ends_[piece.first], piece.count,
                         are_alike ? threshold_of(spec_.loss) : 0, threshold_of(spec_.active),
                         marks.data());
  } else {
    marks.fill(kBothBelow);
  }
  if (!are_alike) mark_one_by_one(piece, key, marks.data());
  std::transform(piece.fates, piece.fates + piece.count, marks.begin(), piece.fates,
                 [](std::uint8_t fate, std::uint8_t mark) {
                   const std::uint8_t ways = ((mark & kOutBelow) != 0 ? kSent : 0) |
                                             ((mark & kBackBelow) != 0 ? kOffered : 0);
                   const std::uint8_t down = kDown | (fate & kDeserted);
                   return (mark & kBothBelow) != 0 ? after_losing(fate, ways) : down;
                 });
}

void Fates::delay(Piece piece, const RandomKey& key) {
  std::array<std::uint32_t, 2 * kPiece> words;
  kernels().link_words(key, &ends_[piece.first], piece.count, words.data());
  const std::uint32_t span = spec_.delay + 1;
  std::array<std::array<std::uint16_t, kPiece>, 2> delays;
  for (Index k = 0; k < piece.count; ++k) {
    for (const Way way : {kOut, kIn})
      delays[way][k] = std::uint64_t{words[2 * k + way]} * span >> 32;
  }
  for (Index k = 0; k < piece.count; ++k)
    piece.fates[k] &= ~((delays[kOut][k] > 0 ? kDelivered : 0) | (delays[kIn][k] > 0 ? kHeard : 0));
  for (const Way way : {kOut, kIn})
    turn_.put(piece.first, piece.count, delays[way].data(), delays_[way].data());
  if (sleep_.occurs()) miss_late_sleepers(piece);
}

void Fates::miss_late_sleepers(Piece piece) const {
  for (Index k = piece.first; k < piece.first + piece.count; ++k) {
    const auto misses = [&](Way way, Index receiver) {
      return sleep_.states(delays_[way][turn_.link(k)])[receiver] != Sleep::kAwake;
    };
    std::uint8_t& fate = piece.fates[k - piece.first];
    fate = after_losing(fate, (misses(kOut, turn_.neighbour(k)) ? kSent : 0) |
                                  (misses(kIn, turn_.slot(k)) ? kOffered : 0));
  }
}

void Fates::draw(std::uint64_t seed, Index replicate, std::int64_t round, bool communicates,
                 int exchange) {
  turn_.select(seed, replicate, round);
  if (exchange == 0) sleep_.draw(seed, replicate, round);
  seed = nth_seed(seed, exchange);
  if (shard_.turns > 1 || !communicates) std::fill(fates_.begin(), fates_.end(), 0);
  if (!communicates) return;
  if (shard_.turns > 1) list_ends();
  std::array<std::uint8_t, kPiece> drawn;
  for (Index first = 0; first < turn_.size(); first += kPiece) {
    const Piece piece{first, std::min(kPiece, turn_.size() - first), drawn.data()};
    send(piece);
    if (draws_losses()) lose(piece, random_key(seed, Purpose::link_faults, replicate, round, 0));
    if (spec_.delay > 0) delay(piece, random_key(seed, Purpose::link_faults, replicate, round, 1));
    turn_.put(first, piece.count, drawn.data(), fates_.data());
  }
}

void Fates::silence(std::span<const std::uint8_t> talks) {
  for (std::size_t link = 0; link < fates_.size(); ++link)
    fates_[link] &= ~((talks[link] != 0 ? 0 : kOwnWay) |
                      (talks[fates_.size() + link] != 0 ? 0 : kOwnWay << kMirror));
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
