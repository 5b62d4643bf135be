#include "faults/held_messages.hpp"

#include <algorithm>
#include <utility>

namespace qdgd {

HeldMessages::HeldMessages(const Shard& shard, int delay, const std::vector<Index>& widths)
    : shard_(shard), span_(delay + 1), rounds_(std::ssize(shard.neighbours), span_ + 1) {
  for (const Index width : widths) {
    in_flight_.emplace_back(shard.slots(), span_ * width);
    newest_.emplace_back(std::ssize(shard.neighbours), width);
  }
}

void HeldMessages::reset() {
  for (Matrix& matrix : in_flight_) matrix.clear();
  for (Matrix& matrix : newest_) matrix.clear();
  rounds_.clear();
}

void HeldMessages::keep(std::int64_t round, int message, Index first, ConstRows z) {
  const Rows kept = in_flight_[message].slice(first, z.count());
  const Index part = round % span_ * z.width();
  for (Index i = 0; i < z.count(); ++i) std::copy_n(z[i].data(), z.width(), &kept[i][part]);
}

void HeldMessages::admit(std::int64_t round, const Fates& fates, Index first, Index end) {
  const Index now = round % span_;
  const auto wrapped = [&](Index place) { return place - (place >= span_ ? span_ : 0); };
  for (Index link = shard_.offsets[first]; link < shard_.offsets[end]; ++link) {
    const std::span<double> rounds = rounds_.rows()[link];
    if (fates.has(link, kOffered) && !fates.has(link, kMissed))
      rounds[1 + wrapped(now + fates.delay_in(link))] = static_cast<double>(round + 1);
    const double sent = std::exchange(rounds[1 + now], 0);
    if (!(sent > rounds[0])) continue;  // nothing, or a message that a newer one has overtaken
    rounds[0] = sent;
    const auto age = static_cast<Index>(
        std::clamp(static_cast<double>(round + 1) - sent, 0.0, static_cast<double>(span_ - 1)));
    for (std::size_t message = 0; message < newest_.size(); ++message) {
      const std::span<double> held = newest_[message].rows()[link];
      const std::span<const double> flying = in_flight_[message].rows()[shard_.neighbours[link]];
      std::copy_n(&flying[wrapped(now + span_ - age) * held.size()], held.size(), held.begin());
    }
  }
}

void HeldMessages::list_saved(std::vector<SavedRows>& saved, int exchange) {
  const std::string ending = exchange == 0 ? "" : "_of_" + std::to_string(exchange);
  for (std::size_t message = 0; message < newest_.size(); ++message) {
    const std::string number = std::to_string(message) + ending;
    if (span_ > 1) {
      saved.push_back({"in_flight_" + number, "Each agent's messages of the last rounds",
                       access_to(in_flight_[message].rows())});
    }
    saved.push_back({"held_" + number, "The newest message that has arrived on each link",
                     access_to(newest_[message].rows()), SavedRows::By::link});
  }
  saved.push_back({"held_rounds" + ending,
                   "When each link's held message, and those that are on their way, were sent",
                   access_to(rounds_.rows()), SavedRows::By::link});
}

}  // namespace qdgd
