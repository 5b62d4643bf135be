#pragma once

#include "parallel/agent_order.hpp"
#include "results/run_record.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {

// Where the leader writes a run, and the results that it carries on, if any.
struct Storage {
  Store* store = nullptr;
  const Hdf5File* earlier = nullptr;
  std::string file;  // for messages
};

// What one run stores by agent. Every rank calls each method together.
class RunStore {
 public:
  RunStore(Team& team, Storage storage, const RunName& name, const RunSpec& spec,
           Instance& instance)
      : team_(team),
        storage_(std::move(storage)),
        path_(name.path()),
        spec_(spec),
        instance_(instance),
        order_(team, instance.shard(), instance.agents()) {}

  // On the leader: the earlier record, or a new one, with what never changes written.
  RunRecord open(const RunName& name);

  // `samples` is the most that any replicate has, this one included.
  void write_sample(Index replicate, Index sample, Index samples, ConstRows x);
  // `stage_mean` is the mean of x at the start of the stage, for a schedule that listens.
  void save(Index replicate, Simulation& simulation, const Vector& stage_mean);
  // Fills the replicate's x_final with NaN.
  void blank(Index replicate, Simulation& simulation);
  void restore(Index replicate, Simulation& simulation, Vector& stage_mean);

  // On the leader: makes the datasets by agent agree with the record.
  void tidy(const RunRecord& record, Simulation& simulation, bool over);

 private:
  std::string path_of(const AgentState& state) const;
  void write_state(Index replicate, const AgentState& state);
  void write_states(Index samples, Shape start, Shape count, std::span<const double> values);

  Team& team_;
  Storage storage_;
  std::string path_;
  const RunSpec& spec_;
  Instance& instance_;
  AgentOrder order_;
};

}  // namespace qdgd
