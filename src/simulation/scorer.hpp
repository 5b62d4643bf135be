#pragma once

#include "base/series.hpp"
#include "instance/instance.hpp"

namespace qdgd {

// Takes the measures that need a pass over the data, at any points. Every rank calls `score`
// together with the same points, and gets the same bits on any number of ranks.
class Scorer {
 public:
  explicit Scorer(Instance& instance) : instance_(instance) {}

  // Asks for a measure of the mean, by its name, and returns its column among the scores.
  Index add(const std::string& name, bool is_own);
  // A row for each point. A point's scores do not depend on which others come with it.
  Matrix score(ConstRows points);

 private:
  static constexpr Index kUnwanted = -1;

  void score_composite(ConstRows points, std::span<double> values, Rows gradients);
  Index& column_of(const std::string& name, bool is_own);

  Instance& instance_;
  Index columns_ = 0;
  Index objective_ = kUnwanted;
  Index gap_ = kUnwanted;
  Index gradient_norm_ = kUnwanted;
  std::array<Index, kHeldSets> losses_{kUnwanted, kUnwanted};
  std::array<Index, kHeldSets> accuracies_{kUnwanted, kUnwanted};
  std::vector<Index> own_;  // empty unless one of the objective's own measures is wanted
  Matrix gradients_;
};

}  // namespace qdgd
