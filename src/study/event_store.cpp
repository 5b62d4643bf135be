#include "study/event_store.hpp"

#include <algorithm>

namespace qdgd {

EventStore::EventStore(Team& team, Archive* archive, const RunName& name, const RunSpec& spec,
                       const Instance& instance)
    : archive_(archive),
      path_(name.path() + "/events/"),
      spec_(spec),
      shard_(instance.shard()),
      agents_(RowOrder::of_agents(team, shard_, instance.agents())),
      links_(RowOrder::of_links(team, shard_, team.leads() ? &instance.network().graph : nullptr)) {
}

void EventStore::list_links() {
  Matrix ends(std::ssize(shard_.neighbours), 3);  // from, to, and whether it ever sends
  for (Index slot = 0; slot < shard_.size(); ++slot) {
    for (Index link = shard_.offsets[slot]; link < shard_.offsets[slot + 1]; ++link) {
      ends.rows()[link][0] = shard_.ids[slot];
      ends.rows()[link][1] = shard_.id(shard_.neighbours[link]);
      ends.rows()[link][2] = shard_.has_uses() ? 0 : 1;
    }
    if (!shard_.has_uses()) continue;
    for (Index k = shard_.use_offsets[slot]; k < shard_.use_offsets[slot + 1]; ++k) {
      if (shard_.uses[k].sends) ends.rows()[shard_.offsets[slot] + shard_.uses[k].link][2] = 1;
    }
  }
  std::vector<std::int64_t> from;
  std::vector<std::int64_t> to;
  carries_.clear();
  links_.collect(access_to(ends.rows()), [&](Index /*first*/, ConstRows rows) {
    for (Index k = 0; k < rows.count(); ++k) {
      carries_.push_back(rows[k][2] != 0);
      if (!carries_.back()) continue;
      from.push_back(static_cast<std::int64_t>(rows[k][0]));
      to.push_back(static_cast<std::int64_t>(rows[k][1]));
    }
  });
  directed_links_ = std::ssize(from);
  if (archive_ == nullptr) return;
  archive_->dataset(path_ + "from", "The sender on each directed link", {directed_links_}, from);
  archive_->dataset(path_ + "to", "The receiver on each directed link", {directed_links_}, to);
}

void EventStore::write_piece(const Dataset& dataset, Shape start, std::int64_t rounds,
                             ConstRows rows) {
  std::vector<std::int64_t> by_round(rows.size());
  for (Index column = 0; column < rows.count(); ++column) {
    for (Index round = 0; round < rows.width(); ++round)
      by_round[round * rows.count() + column] = static_cast<std::int64_t>(rows[column][round]);
  }
  archive_->apply(Edit{.kind = Edit::Kind::growing_slab,
                       .path = dataset.path,
                       .note = dataset.description,
                       .shape = {spec_.replicates, rounds, dataset.columns},
                       .start = std::move(start),
                       .count = {1, rows.width(), rows.count()},
                       .blank = dataset.blank}
                      .holding<std::int64_t>(by_round));
}

void EventStore::write(EventLog& log, Index replicate, std::int64_t end, std::int64_t rounds) {
  end *= log.exchanges();
  rounds *= log.exchanges();
  if (!std::exchange(listed_, true)) list_links();
  const Dataset arrival{path_ + "arrival",
                        "The round in which each round's message arrives on each directed link; -1 "
                        "if it is lost, -2 if none is sent",
                        directed_links_, EventLog::kNotSent};
  const Dataset awake{path_ + "awake", "1 if the agent takes part in the round, or else 0",
                      agents_.size(), 0};
  if (archive_ != nullptr) {
    for (const Dataset& dataset : {arrival, awake}) write_piece(dataset, {0, 0, 0}, rounds, {});
  }
  constexpr std::int64_t kRounds = 64;  // as many as a chunk of the file has
  std::vector<double> kept;
  for (std::int64_t first = log.empty() ? end : log.first_round(); first < end; first += kRounds) {
    const Index width = std::min(kRounds, end - first);
    const auto over_rounds = [&](auto event) {
      const auto get = [&, event](Index row, double* numbers) {
        for (Index k = 0; k < width; ++k)
          numbers[k] = static_cast<double>((log.*event)(first + k, row));
      };
      return RowAccess{.width = width, .get = get};
    };
    Index column = 0;
    links_.collect(over_rounds(&EventLog::arrival), [&](Index first_link, ConstRows rows) {
      kept.clear();
      for (Index k = 0; k < rows.count(); ++k) {
        if (carries_[first_link + k]) kept.insert(kept.end(), rows[k].begin(), rows[k].end());
      }
      const Index count = std::ssize(kept) / width;
      write_piece(arrival, {replicate, first, column}, rounds, {kept.data(), count, width});
      column += count;
    });
    agents_.collect(over_rounds(&EventLog::was_awake), [&](Index first_agent, ConstRows rows) {
      write_piece(awake, {replicate, first, first_agent}, rounds, rows);
    });
  }
  log.clear();
}

}  // namespace qdgd
