#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "base/stopwatch.hpp"
#include "simulation/instance.hpp"
#include "simulation/messenger.hpp"

namespace qdgd {

enum Phase { kSend, kPack, kUpdate, kWait, kUnpack, kStatistics, kSave, kPhases };
using PhaseSeconds = std::array<double, kPhases>;

// Numbers that are kept for each agent, and that a checkpoint must hold.
struct AgentState {
  std::string name;
  std::string description;
  Rows rows;  // by slot; the halo's follow if the receivers keep a copy
};

// One rank's agents, taken through the rounds of one replicate at a time.
class Simulation {
 public:
  Simulation(const Team& team, const RunSpec& spec, Instance& instance);
  ~Simulation();

  // Puts the agents at round 0.
  void start(Index replicate);
  // `stepsize_ratio` is alpha over that of round 0.
  void run_round(const Step& step, double stepsize_ratio);
  // Brings x up to date before `round`.
  void observe(std::int64_t round, double stepsize_ratio);

  ConstRows x() const { return states_.front().rows(); }
  std::vector<AgentState> agent_states();  // x is first
  // Each agent's sum of |Q(v) - v|^2, kept only for a schedule that listens.
  Rows quantization_errors() { return errors_.rows(); }
  // Writes each agent's mean |g - grad f_i|^2 at x, over a few batches drawn for the purpose.
  void measure_gradient_errors(std::int64_t round, Rows errors);
  Messenger& messenger() { return messenger_; }

  // Charges the time since the last call to a phase.
  void charge(Phase phase) { seconds_[phase] += clock_.lap(); }
  void restart_clock() { clock_.lap(); }
  const PhaseSeconds& seconds() const { return seconds_; }

 private:
  class Cursor;
  template <class Visit>
  void for_each_block(Index first, Index end, Visit visit);
  void send(Index first, Index end, const Step& step);
  void receive(Index first, Index end, const Step& step);

  const RunSpec& spec_;
  Instance& instance_;
  std::unique_ptr<Algorithm> algorithm_;
  AlgorithmTraits traits_;
  Index block_;
  std::vector<Matrix> states_;
  Matrix errors_;
  Messenger messenger_;
  Moment moment_;
  std::unique_ptr<Cursor> cursor_;
  Stopwatch clock_;
  PhaseSeconds seconds_{};
};

// x(0) of the given agents. It is the same in every replicate.
void fill_start(const RunSpec& spec, std::span<const AgentId> ids, Rows x);

}  // namespace qdgd
