#include "study/tasks.hpp"

#include <algorithm>

namespace qdgd {

double cost_of(const RunSpec& spec) {
  const auto at_least_one = [](Index value) {
    return static_cast<double>(std::max<Index>(value, 1));
  };
  return at_least_one(spec.iterations) * at_least_one(spec.replicates) *
         at_least_one(spec.network.agents) * at_least_one(spec.problem.dimension);
}

std::vector<Task> share_of(std::vector<Task> all, int group, int groups) {
  std::stable_sort(all.begin(), all.end(),
                   [](const Task& a, const Task& b) { return a.cost > b.cost; });
  std::vector<double> loads(groups);
  std::vector<Task> mine;
  for (const Task& task : all) {
    const auto taker = std::min_element(loads.begin(), loads.end());
    *taker += task.cost;
    if (taker - loads.begin() == group) mine.push_back(task);
  }
  std::sort(mine.begin(), mine.end(), [](const Task& a, const Task& b) { return a.run < b.run; });
  return mine;
}

}  // namespace qdgd
