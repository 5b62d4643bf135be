#pragma once

#include "archive/archive.hpp"
#include "faults/event_log.hpp"
#include "instance/instance.hpp"
#include "parallel/row_order.hpp"

namespace qdgd {

// Writes a run's events. Every rank calls each method together.
class EventStore {
 public:
  // `archive` is null except on the leader.
  EventStore(Team& team, Archive* archive, const RunName& name, const RunSpec& spec,
             const Instance& instance);

  // Moves the log's rounds before `end` to the file, and clears it. On the leader, `rounds` is the
  // most that any replicate has done.
  void write(EventLog& log, Index replicate, std::int64_t end, std::int64_t rounds);

 private:
  struct Dataset {
    const char* name;
    const char* description;
    std::int64_t (EventLog::*event)(std::int64_t round, Index row) const;
    bool by_link;
    std::int64_t blank;  // in the rounds that a replicate has not done
  };

  std::vector<Dataset> datasets() const;
  void write_rounds(const Dataset& dataset, const EventLog& log, Shape start, Index count,
                    std::int64_t rounds);
  // The leader works these two out by itself, from the seed.
  void write_turns(Shape start, Index count, std::int64_t rounds);
  void write_noise(Shape start, Index count, std::int64_t rounds);
  void list_links();
  // `rows` has a row for each column of the dataset, and a column for each round.
  void write_piece(const Dataset& dataset, Shape start, std::int64_t rounds, ConstRows rows);

  Archive* archive_;
  std::string path_;
  const RunSpec& spec_;
  const Shard& shard_;
  const Instance& instance_;
  RowOrder agents_;
  RowOrder links_;
  bool listed_ = false;
  std::vector<bool> carries_;        // on the leader: whether anything is ever sent on each link
  Index directed_links_ = 0;         // that do
  std::vector<std::int64_t> noisy_;  // on the leader: the agents whose attack is noise
};

// How many numbers the events of one exchange may take, for the limit on them.
double numbers_an_exchange(const RunSpec& spec, const Network& network, Index dimension);

}  // namespace qdgd
