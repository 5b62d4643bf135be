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
    std::string path;
    const char* description;
    Index columns;
    std::int64_t blank;  // in the rounds that a replicate has not done
  };

  void list_links();
  // `rows` has a row for each column of the dataset, and a column for each round.
  void write_piece(const Dataset& dataset, Shape start, std::int64_t rounds, ConstRows rows);

  Archive* archive_;
  std::string path_;
  const RunSpec& spec_;
  const Shard& shard_;
  RowOrder agents_;
  RowOrder links_;
  bool listed_ = false;
  std::vector<bool> carries_;  // on the leader: whether anything is ever sent on each link
  Index directed_links_ = 0;   // that do
};

}  // namespace qdgd
