#include "study/state_store.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {
namespace {

constexpr const char* kStageMean = "/checkpoint/stage_mean";

}  // namespace

// x_final is the checkpoint's x too.
std::string StateStore::path_of(const AgentState& state) const {
  return path_ + (state.name == "x" && spec_.output.states != OutputSpec::States::none
                      ? "/x_final"
                      : "/checkpoint/" + state.name);
}

void StateStore::write_states(Index samples, Shape start, Shape count,
                              std::span<const double> values) {
  archive_->slab(path_ + "/states", "Each agent's state at each sample",
                 {spec_.replicates, samples, instance_.agents(), instance_.dimension()},
                 std::move(start), std::move(count), values, Edit::Kind::growing_slab);
}

void StateStore::write_sample(Index replicate, Index sample, Index samples) {
  order_.collect(simulation_.x(), [&](Index first, ConstRows rows) {
    write_states(samples, {replicate, sample, first, 0}, {1, 1, rows.count(), rows.width()},
                 {rows.begin(), rows.end()});
  });
}

void StateStore::write_state(Index replicate, const AgentState& state) {
  order_.collect(state.rows, [&](Index first, ConstRows rows) {
    archive_->slab<double>(
        path_of(state), state.description, {spec_.replicates, instance_.agents(), rows.width()},
        {replicate, first, 0}, {1, rows.count(), rows.width()}, {rows.begin(), rows.end()});
  });
}

void StateStore::blank(Index replicate) {
  const AgentState x = simulation_.agent_states().front();
  std::fill(x.rows.begin(), x.rows.end(), NAN);
  write_state(replicate, x);
}

void StateStore::save(Index replicate, const Vector& stage_mean) {
  for (const AgentState& state : simulation_.agent_states()) write_state(replicate, state);
  if (!team_.leads() || stage_mean.empty()) return;
  const Index n = instance_.dimension();
  archive_->slab<double>(path_ + kStageMean, "The mean of x at the start of the schedule's stage",
                         {spec_.replicates, n}, {replicate, 0}, {1, n}, stage_mean);
}

void StateStore::restore(Index replicate, Vector& stage_mean) {
  for (const AgentState& state : simulation_.agent_states()) {
    order_.distribute(state.rows, [&](Index first, Index count) {
      return archive_->read(path_of(state), {replicate, first, 0}, {1, count, state.rows.width()});
    });
  }
  team_.on_leader([&] {
    if (!stage_mean.empty())
      stage_mean = archive_->read(path_ + kStageMean, {replicate, 0}, {1, instance_.dimension()});
    archive_->end_reading();
  });
}

void StateStore::tidy(const RunRecord& record) {
  const std::vector<AgentState> states = simulation_.agent_states();
  if (spec_.output.states == OutputSpec::States::all)
    write_states(std::ssize(record.sample_rounds), {0, 0, 0, 0}, {0, 0, 0, 0}, {});
  if (spec_.output.states != OutputSpec::States::none) {
    // An empty slab creates x_final even if every replicate diverged.
    archive_->slab<double>(path_of(states.front()), states.front().description,
                           {spec_.replicates, instance_.agents(), instance_.dimension()}, {0, 0, 0},
                           {0, 0, 0}, {});
  } else if (record.status(spec_) != Status::interrupted) {
    for (const AgentState& state : states) archive_->remove(path_of(state));
  }
}

}  // namespace qdgd
