#pragma once

#include <exception>
#include <memory>
#include <string>
#include <vector>

#include "simulation/instance.hpp"
#include "simulation/messenger.hpp"
#include "simulation/time_sheet.hpp"

namespace qdgd {

// Numbers that are kept for each agent, and that a checkpoint must hold.
struct AgentState {
  std::string name;
  std::string description;
  Rows rows;  // by slot; the halo's follow if the receivers keep a copy
};

// One rank's agents, taken through the rounds of one replicate at a time.
class Simulation {
 public:
  Simulation(Team& team, const RunSpec& spec, Instance& instance);
  ~Simulation();

  // Puts the agents at round 0.
  void start(Index replicate);
  // `stepsize_ratio` is alpha over that of round 0.
  void run_round(Step step, double stepsize_ratio);
  // Brings x up to date before `round`. Every rank calls it, and gets whether x is still in range.
  bool observe(std::int64_t round, double stepsize_ratio);

  ConstRows x() const { return states_.front().rows(); }
  std::vector<AgentState> agent_states();  // x is first
  // Each agent's sum of |Q(v) - v|^2, kept only for a schedule that listens.
  Rows quantization_errors() { return errors_.rows(); }
  // Writes each agent's mean |g - grad f_i|^2 at x, over a few batches drawn for the purpose.
  void measure_gradient_errors(std::int64_t round, Rows errors);

  // The first round in which a number did not fit its code on this rank.
  std::int64_t first_overflow() const { return messenger_.first_overflow(); }
  // A round never throws what a kind throws, since other ranks would be left waiting. This rank
  // goes through the motions until all have learnt that one has failed, and all then throw.
  bool has_failed() const { return failure_ != nullptr; }
  void throw_failure();

  Counters& counters() { return counters_; }
  std::uint64_t& control_bytes() { return control_bytes_; }
  TimeSheet& time_sheet() { return time_sheet_; }

 private:
  class Cursor;
  template <class Visit>
  void for_each_block(Index first, Index end, Visit visit);
  template <class Work>
  void unless_failed(Work work);
  void send(Index first, Index end, const Step& step);
  void receive(Index first, Index end, const Step& step);

  Team& team_;
  const RunSpec& spec_;
  Instance& instance_;
  std::unique_ptr<Algorithm> algorithm_;
  AlgorithmTraits traits_;
  Index block_;
  std::vector<Matrix> states_;
  Matrix errors_;
  Counters counters_;
  std::uint64_t& control_bytes_;
  std::uint64_t& gradient_rows_;
  Messenger messenger_;
  RoundKey key_;
  std::unique_ptr<Cursor> cursor_;
  TimeSheet time_sheet_;
  std::exception_ptr failure_;
};

}  // namespace qdgd
