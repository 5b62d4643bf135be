#include "simulation/agent_states.hpp"

#include "config/messages.hpp"

#include <algorithm>

namespace qdgd {

AgentStates::AgentStates(const AlgorithmTraits& algorithm, const Shard& shard, Index dimension)
    : shard_(shard) {
  for (const Index width : widths_of(algorithm.states, algorithm.state_widths, dimension))
    vectors_.emplace_back(shard.size(), width);
  for (int k = 0; k < algorithm.scalars; ++k) scalars_.emplace_back(shard.size(), 1);
  for (const Index width : widths_of(algorithm.link_states, algorithm.link_state_widths, dimension))
    of_links_.emplace_back(std::ssize(shard.neighbours), width);
}

void AgentStates::clear() {
  for (std::vector<Matrix>* states : {&vectors_, &scalars_, &of_links_}) {
    for (Matrix& state : *states) state.clear();
  }
}

void AgentStates::list_saved(std::vector<SavedRows>& saved) {
  const auto list = [&](std::vector<Matrix>& states, std::size_t first, const std::string& name,
                        const char* description, SavedRows::By by) {
    for (std::size_t k = first; k < states.size(); ++k)
      saved.push_back({name + std::to_string(k), description, access_to(states[k].rows()), by});
  };
  saved.push_back({"x", "Each agent's state after the last round done", access_to(vector(0))});
  list(vectors_, 1, "state_", "One of the algorithm's own states", SavedRows::By::agent);
  list(scalars_, 0, "scalar_", "One of the algorithm's own numbers", SavedRows::By::agent);
  list(of_links_, 0, "link_state_", "One of the algorithm's states for each link",
       SavedRows::By::link);
}

template <class Visit>
void AgentStates::for_each_state(std::span<const std::uint32_t> slots, Visit visit) {
  for (std::vector<Matrix>* states : {&vectors_, &scalars_}) {
    for (Matrix& state : *states) {
      const Rows rows = state.rows();
      for (const Index slot : slots) visit(rows[slot].data(), rows.width());
    }
  }
  for (Matrix& state : of_links_) {
    for (const Index slot : slots) {
      const Rows rows =
          state.slice(shard_.offsets[slot], shard_.offsets[slot + 1] - shard_.offsets[slot]);
      visit(rows.data(), rows.size());
    }
  }
}

void AgentStates::set_aside(std::span<const std::uint32_t> slots) {
  Index size = 0;
  for_each_state(slots, [&](const double* /*numbers*/, Index count) { size += count; });
  if (size > std::ssize(aside_)) aside_.resize(size);
  double* next = aside_.data();
  for_each_state(
      slots, [&](const double* numbers, Index count) { next = std::copy_n(numbers, count, next); });
}

void AgentStates::put_back(std::span<const std::uint32_t> slots) {
  const double* next = aside_.data();
  for_each_state(slots, [&](double* numbers, Index count) {
    std::copy_n(next, count, numbers);
    next += count;
  });
}

}  // namespace qdgd
