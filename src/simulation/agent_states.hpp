#pragma once

#include <vector>

#include "base/memory.hpp"
#include "faults/sleep.hpp"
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
  void set_sleepers_aside(const Sleep& sleep, Index first, Index count);
  void put_sleepers_back(const Sleep& sleep, Index first, Index count);

 private:
  // Calls visit(rows) for each state of each sleeping agent among the slots.
  template <class Visit>
  void for_each_asleep(const Sleep& sleep, Index first, Index count, Visit visit);

  const Shard& shard_;
  std::vector<Matrix> vectors_;
  std::vector<Matrix> scalars_;
  std::vector<Matrix> of_links_;
  std::vector<double> aside_;
};

}  // namespace qdgd
