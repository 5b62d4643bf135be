#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "config/run_spec.hpp"
#include "instance/instance.hpp"
#include "instance/share.hpp"
#include "simulation/cursor.hpp"

namespace qdgd {

// One rank's agents, taken through the rounds of one replicate at a time.
class Simulation {
 public:
  // `block` is how many agents the algorithm gets at a time; 0 for what is fastest.
  Simulation(Team& team, const RunSpec& spec, Instance& instance, Index block = 0);

  // Puts the agents at round 0.
  void start(Index replicate);
  // `stepsize_ratio` is alpha over that of round 0.
  void run_round(Step step, double stepsize_ratio);
  // Brings x up to date before `round`. Every rank calls it, and gets whether x is still in range.
  bool observe(std::int64_t round, double stepsize_ratio);

  ConstRows x() const { return states_.x(); }
  ConstRows gradient_points() { return states_.vector(traits_.gradient_state); }
  std::vector<SavedRows> saved_rows();  // x is first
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

  // Each is null if the run has none.
  Clock* clock() { return messenger_.clock(); }
  EventLog* events() { return messenger_.events(); }

  const Traffic& traffic() const { return messenger_.traffic(); }
  Counters& counters() { return counters_; }
  std::uint64_t& control_bytes() { return control_bytes_; }
  TimeSheet& time_sheet() { return time_sheet_; }

 private:
  template <class Visit>
  void for_each_block(Index first, Index end, Visit visit);
  template <class Work>
  void unless_failed(Work work);
  // Makes a call of a round on these slots, leaving the sleeping agents as they are.
  template <class Visit>
  void call_awake(Call call, Index first, Index end, Visit visit);
  void ask_who_talks(const Step& step);
  void exchange_and_update(const Step& step);
  void update_interior(Index first, const Step& step);
  void send(Index first, Index end, const Step& step);
  void receive(Index first, Index end, const Step& step);

  Team& team_;
  const RunSpec& spec_;
  Instance& instance_;
  std::unique_ptr<Algorithm> algorithm_;
  AlgorithmTraits traits_;
  Index block_;
  AgentStates states_;
  Matrix errors_;
  Counters counters_;
  std::uint64_t& control_bytes_;
  std::uint64_t& gradient_rows_;
  Messenger messenger_;
  RoundKey key_;
  TimeSheet time_sheet_;
  Cursor cursor_;
  // If the algorithm chooses its links: each link's way out, and then each one's way in.
  std::vector<AgentId> senders_;
  std::vector<AgentId> receivers_;
  std::vector<std::uint8_t> talks_;
  // For long vectors: each interior slot, after the last slot whose message it needs.
  std::vector<std::pair<Index, Index>> ready_;
  std::exception_ptr failure_;
};

// Estimates in bytes, of a rank's part of a run's state, and of the leader's samples.
double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension);
double sample_bytes(const RunSpec& spec);

}  // namespace qdgd
