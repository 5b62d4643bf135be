#pragma once

#include <vector>

#include "base/memory.hpp"
#include "network/shard.hpp"
#include "parallel/row_access.hpp"
#include "qdgd/algorithm.hpp"

namespace qdgd {

// All that an algorithm keeps for a rank's agents and their links.
class AgentStates {
 public:
  AgentStates(const AlgorithmTraits& algorithm, const Shard& shard, Index dimension);

  Rows vector(int index) { return vectors_[index].rows(); }
  ConstRows x() const { return vectors_.front().rows(); }
  Rows scalar(int index) { return scalars_[index].rows(); }
  Rows of_links(int index) { return of_links_[index].rows(); }

  void clear();
  void list_saved(std::vector<SavedRows>& saved);  // x is first

  // An algorithm always sees whole blocks, so what it does to a sleeping agent is undone.
  void set_aside(std::span<const std::uint32_t> slots);
  void put_back(std::span<const std::uint32_t> slots);

 private:
  // Calls visit(numbers, how many) for each state of each of the slots.
  template <class Visit>
  void for_each_state(std::span<const std::uint32_t> slots, Visit visit);

  const Shard& shard_;
  std::vector<Matrix> vectors_;
  std::vector<Matrix> scalars_;
  std::vector<Matrix> of_links_;
  Buffer<double> aside_;
};

}  // namespace qdgd
