#include "faults/held_messages.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/fail.hpp"

namespace qdgd {
namespace {

constexpr Index kLinksTogether = 512;

}  // namespace

HeldMessages::HeldMessages(const Shard& shard, int delay, const std::vector<Index>& widths)
    : shard_(shard),
      links_(std::ssize(shard.neighbours)),
      span_(delay + 1),
      own_rows_(span_ * shard.slots()) {
  if (own_rows_ + links_ > std::numeric_limits<std::int32_t>::max())
    fail("a rank would hold more than 2^31 messages; lower faults.delay, or use more ranks");
  for (const Index width : widths) pools_.emplace_back(own_rows_ + links_, width);
  rows_.resize(links_);
  sent_.resize(links_);
  due_.resize(span_ * links_);
  std::iota(rows_.begin(), rows_.end(), own_rows_);
}

void HeldMessages::reset() {
  for (Matrix& pool : pools_) pool.clear();
  std::iota(rows_.begin(), rows_.end(), own_rows_);
  std::fill(sent_.begin(), sent_.end(), 0);
  std::fill(due_.begin(), due_.end(), 0);
}

// A message that will not arrive adds the stamp 0, which changes nothing.
void HeldMessages::note_sendings(std::uint32_t stamp, const Fates& fates) {
  std::vector<std::uint32_t*> due_after(span_);
  for (Index delay = 0; delay < span_; ++delay)
    due_after[delay] = due_.data() + (now_ + delay) % span_ * links_;
  const std::uint8_t* all = fates.all().data();
  const std::uint16_t* delays = fates.delays_in().data();
  for (Index link = 0, links = links_, late = span_ - 1; link < links; ++link) {
    std::uint32_t& due = due_after[late > 0 ? delays[link] : 0][link];
    due = std::max(due, (all[link] & (kOffered | kMissed)) == kOffered ? stamp : 0);
  }
}

// The numbers are of 32 bits, so that the first loop takes several links at a time.
void HeldMessages::point_to_newest(std::uint32_t stamp, Index first, Index end) {
  const auto span = static_cast<std::uint32_t>(span_);
  const auto slots = static_cast<std::uint32_t>(shard_.slots());
  const auto now = static_cast<std::uint32_t>(now_);
  const auto own = static_cast<std::uint32_t>(own_rows_ + first);
  const auto count = static_cast<std::uint32_t>(end - first);
  std::uint32_t* due = &due_[now_ * links_ + first];
  std::uint32_t* sent = &sent_[first];
  std::uint32_t* before = &rows_[first];
  const std::uint32_t* neighbours = &shard_.neighbours[first];
  std::array<std::uint32_t, kLinksTogether> rows;
  std::transform(sent, sent + count, due, sent,
                 [](std::uint32_t a, std::uint32_t b) { return std::max(a, b); });
  std::fill_n(due, count, 0);
  std::uint32_t leaving = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const std::uint32_t age = stamp - sent[k];
    const std::uint32_t part = now - age + (age > now ? span : 0);
    const std::uint32_t in_flight = part * slots + neighbours[k];
    const std::uint32_t kept = own + static_cast<std::uint32_t>(k);
    rows[k] = age < std::min(span, stamp) ? in_flight : kept;
    leaving |= rows[k] == kept ? kept ^ before[k] : 0;
  }
  for (std::uint32_t k = 0; leaving != 0 && k < count; ++k) {
    if (rows[k] != own + k || before[k] == own + k) continue;
    for (Matrix& pool : pools_)
      std::ranges::copy(pool.rows()[before[k]], pool.rows()[own + k].begin());
  }
  std::copy_n(rows.begin(), count, before);
}

void HeldMessages::admit(std::int64_t round, const Fates& fates) {
  const auto stamp = static_cast<std::uint32_t>(round + 1);
  now_ = round % span_;
  note_sendings(stamp, fates);
  for (Index first = 0; first < links_; first += kLinksTogether)
    point_to_newest(stamp, first, std::min(first + kLinksTogether, links_));
}

// By slot: the z of round r is part r mod the span.
RowAccess HeldMessages::in_flight(Matrix& pool) {
  const Rows rows = pool.rows();
  const Index slots = shard_.slots();
  return {slots, span_ * rows.width(),
          [=, this](Index slot, double* to) {
            for (Index part = 0; part < span_; ++part)
              to = std::copy_n(rows[part * slots + slot].data(), rows.width(), to);
          },
          [=, this](Index slot, const double* from) {
            for (Index part = 0; part < span_; ++part)
              std::copy_n(from + part * rows.width(), rows.width(),
                          rows[part * slots + slot].data());
          }};
}

RowAccess HeldMessages::stamps() {
  const auto place = [this](Index link, Index k) -> std::uint32_t& {
    return k == 0 ? sent_[link] : due_[(k - 1) * links_ + link];
  };
  return {links_, span_ + 1,
          [=, this](Index link, double* to) {
            for (Index k = 0; k <= span_; ++k) to[k] = place(link, k);
          },
          [=, this](Index link, const double* from) {
            for (Index k = 0; k <= span_; ++k)
              place(link, k) =
                  from[k] > 0 && from[k] < 0x1p32 ? static_cast<std::uint32_t>(from[k]) : 0;
          }};
}

// After `reset`, each link points to its own row, and so that is where a saved message is put back.
void HeldMessages::list_saved(std::vector<SavedRows>& saved, int exchange) {
  const std::string ending = exchange == 0 ? "" : "_of_" + std::to_string(exchange);
  for (std::size_t message = 0; message < pools_.size(); ++message) {
    const std::string number = std::to_string(message) + ending;
    const Rows pool = pools_[message].rows();
    if (span_ > 1)
      saved.push_back({"in_flight_" + number, "Each agent's messages of the last rounds",
                       in_flight(pools_[message])});
    RowAccess newest = access_to(pool.slice(own_rows_, links_));
    newest.get = [this, pool](Index link, double* to) { std::ranges::copy(pool[rows_[link]], to); };
    saved.push_back({"held_" + number, "The newest message that has arrived on each link", newest,
                     SavedRows::By::link});
  }
  saved.push_back({"held_rounds" + ending,
                   "When each link's held message, and those that are on their way, were sent",
                   stamps(), SavedRows::By::link});
}

}  // namespace qdgd
