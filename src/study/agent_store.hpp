#pragma once

#include "archive/archive.hpp"
#include "parallel/row_order.hpp"
#include "study/round_loop.hpp"

namespace qdgd {

// Under `output.agents`: stores each agent's measures and bits at each sample, and each link's bits
// at the last. Every rank calls the first three methods together.
class AgentStore {
 public:
  using Lines = std::vector<std::pair<std::string, std::string>>;

  // `archive` is null except on the leader.
  AgentStore(Team& team, Archive* archive, const RunName& name, RoundLoop& loop,
             const Instance& instance);

  // With x as it was measured. `samples` is the most that any replicate has, with this one.
  void write_sample(Index replicate, Index sample, Index samples);
  // As they were at the last sample, unless that has been written.
  void write_links(Index replicate);

  // These are for the leader alone. This makes the datasets agree with the record.
  void tidy(const RunRecord& record, bool has_settled);
  // At the last sample that was written, as a label and a text each.
  Lines extremes() const;

 private:
  struct Column {
    std::string name;
    std::string description;
    std::function<double(Index slot)> value;
  };
  struct Extreme {
    Index place = -1;
    double value = 0;
  };

  void list_columns();
  void write_piece(const Column& column, Index samples, Shape start,
                   std::span<const double> values);
  void list_links();
  std::string name_of_agent(Index agent) const;

  Archive* archive_;
  std::string path_;
  RoundLoop& loop_;
  const RunSpec& spec_;
  const Instance& instance_;
  RowOrder agents_;
  RowOrder links_;
  std::vector<Column> columns_;  // `link_bits` is the last
  std::vector<double> carried_;  // by link, at the last sample
  bool has_new_sample_ = false;
  bool has_listed_links_ = false;
  Extreme worst_;    // of the scored agents, by the first column
  Extreme busiest_;  // of the links
};

}  // namespace qdgd
