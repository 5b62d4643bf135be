#include "study/run_store.hpp"

#include <algorithm>
#include <cmath>

#include "results/instance_output.hpp"
#include "results/stored_study.hpp"

namespace qdgd {
namespace {

constexpr const char* kStageMean = "/checkpoint/stage_mean";

}  // namespace

RunRecord RunStore::open(const RunName& name) {
  if (storage_.earlier != nullptr && storage_.earlier->has(path_)) {
    try {
      RunRecord record = read_record(*storage_.earlier, name, spec_);
      // Drops the states of a last sample that the longer run does not have.
      if (spec_.output.states == OutputSpec::States::all)
        write_states(record.longest(), {0, 0, 0, 0}, {0, 0, 0, 0}, {});
      return record;
    } catch (const Hdf5Error& error) {
      reject_damaged(storage_.file, error);
    }
  }
  storage_.store->attribute(path_, "agents", instance_.agents());
  storage_.store->dataset(path_ + "/x_star", "The reference minimiser", {instance_.dimension()},
                          instance_.minimiser());
  if (spec_.output.instance)
    write_instance(*storage_.store, path_, instance_.network(), instance_.data_plan());
  return {std::vector<Replicate>(spec_.replicates)};
}

// x_final is the checkpoint's x too.
std::string RunStore::path_of(const AgentState& state) const {
  return path_ + (state.name == "x" && spec_.output.states != OutputSpec::States::none
                      ? "/x_final"
                      : "/checkpoint/" + state.name);
}

void RunStore::write_states(Index samples, Shape start, Shape count,
                            std::span<const double> values) {
  storage_.store->slab(path_ + "/states", "Each agent's state at each sample",
                       {spec_.replicates, samples, instance_.agents(), instance_.dimension()},
                       std::move(start), std::move(count), values, Edit::Kind::growing_slab);
}

void RunStore::write_sample(Index replicate, Index sample, Index samples, ConstRows x) {
  order_.collect(x, [&](Index first, ConstRows rows) {
    write_states(samples, {replicate, sample, first, 0}, {1, 1, rows.count(), rows.width()},
                 {rows.begin(), rows.end()});
  });
}

void RunStore::write_state(Index replicate, const AgentState& state) {
  order_.collect(state.rows, [&](Index first, ConstRows rows) {
    storage_.store->slab<double>(
        path_of(state), state.description, {spec_.replicates, instance_.agents(), rows.width()},
        {replicate, first, 0}, {1, rows.count(), rows.width()}, {rows.begin(), rows.end()});
  });
}

void RunStore::blank(Index replicate, Simulation& simulation) {
  const AgentState x = simulation.agent_states().front();
  std::fill(x.rows.begin(), x.rows.end(), NAN);
  write_state(replicate, x);
}

void RunStore::save(Index replicate, Simulation& simulation, const Vector& stage_mean) {
  for (const AgentState& state : simulation.agent_states()) write_state(replicate, state);
  if (!team_.leads() || stage_mean.empty()) return;
  const Index n = instance_.dimension();
  storage_.store->slab<double>(path_ + kStageMean,
                               "The mean of x at the start of the schedule's stage",
                               {spec_.replicates, n}, {replicate, 0}, {1, n}, stage_mean);
}

void RunStore::restore(Index replicate, Simulation& simulation, Vector& stage_mean) {
  const auto read = [&](const std::string& path, const Shape& start, const Shape& count) {
    try {
      return storage_.earlier->read<double>(path, start, count);
    } catch (const Hdf5Error& error) {
      reject_damaged(storage_.file, error);
    }
  };
  for (const AgentState& state : simulation.agent_states()) {
    order_.distribute(state.rows, [&](Index first, Index count) {
      return read(path_of(state), {replicate, first, 0}, {1, count, state.rows.width()});
    });
  }
  if (stage_mean.empty()) return;
  team_.on_leader([&] {
    stage_mean = read(path_ + kStageMean, {replicate, 0}, {1, instance_.dimension()});
  });
}

void RunStore::tidy(const RunRecord& record, Simulation& simulation, bool over) {
  const std::vector<AgentState> states = simulation.agent_states();
  if (spec_.output.states == OutputSpec::States::all)
    write_states(record.longest(), {0, 0, 0, 0}, {0, 0, 0, 0}, {});
  if (spec_.output.states != OutputSpec::States::none) {
    // An empty slab creates x_final even if every replicate diverged.
    storage_.store->slab<double>(path_of(states.front()), states.front().description,
                                 {spec_.replicates, instance_.agents(), instance_.dimension()},
                                 {0, 0, 0}, {0, 0, 0}, {});
  } else if (over) {
    for (const AgentState& state : states) storage_.store->remove(path_of(state));
  }
}

}  // namespace qdgd
