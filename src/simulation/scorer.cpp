#include "simulation/scorer.hpp"

#include <algorithm>

namespace qdgd {

Index& Scorer::column_of(const std::string& name, bool is_own) {
  if (is_own) {
    const std::vector<std::string> names = instance_.costs().objective().measures();
    own_.resize(names.size(), kUnwanted);
    return own_.at(std::ranges::find(names, name) - names.begin());
  }
  for (int set = 0; set < kHeldSets; ++set) {
    if (name.starts_with(kHeldSetNames[set]))
      return (name.ends_with("_loss") ? losses_ : accuracies_)[set];
  }
  return name == "objective" ? objective_ : name == "gap" ? gap_ : gradient_norm_;
}

Index Scorer::add(const std::string& name, bool is_own) {
  Index& column = column_of(name, is_own);
  if (column == kUnwanted) column = columns_++;
  return column;
}

// f + r, and the gradient mapping L (x - prox(x - g / L)), at the nearest x where r is finite. A
// point that breaks a constraint could otherwise score better than x*.
void Scorer::score_composite(ConstRows points, std::span<double> values, Rows gradients) {
  const Costs& costs = instance_.costs();
  MeanCost& f = instance_.mean_cost();
  const double smoothness = instance_.constants().smoothness();
  const double t = smoothness > 0 ? 1 / smoothness : 1;
  Matrix feasible(points.count(), points.width());
  const Rows x = feasible.rows();
  std::copy(points.begin(), points.end(), x.begin());
  f.ranks().together([&] { costs.prox(x, 0); });
  f.evaluate(x, values, gradients);
  f.ranks().together([&] {
    for (Index k = 0; k < x.count(); ++k) values[k] += costs.prox_value(x[k]);
    if (gradients.count() == 0) return;
    std::transform(x.begin(), x.end(), gradients.begin(), gradients.begin(),
                   [t](double v, double g) { return v - t * g; });
    costs.prox(gradients, t);
    std::transform(x.begin(), x.end(), gradients.begin(), gradients.begin(),
                   [t](double v, double next) { return (v - next) / t; });
  });
}

Matrix Scorer::score(ConstRows points) {
  const Index count = points.count();
  Matrix scores(count, columns_);
  Vector values(count);
  const auto keep = [&](Index column, auto value) {
    for (Index k = 0; column != kUnwanted && k < count; ++k) scores.rows()[k][column] = value(k);
  };
  const auto as_found = [&](Index k) { return values[k]; };

  if (std::max({objective_, gap_, gradient_norm_}) != kUnwanted) {
    const Index rows = gradient_norm_ != kUnwanted ? count : 0;
    if (gradients_.rows().count() < rows) gradients_ = Matrix(rows, points.width());
    const Rows gradients = gradients_.top(rows);
    instance_.costs().spec().has_prox() ? score_composite(points, values, gradients)
                                        : instance_.mean_cost().evaluate(points, values, gradients);
    keep(objective_, as_found);
    keep(gap_, [&](Index k) { return values[k] - instance_.constants().minimum(); });
    keep(gradient_norm_, [&](Index k) { return norm(gradients[k]); });
  }
  for (int set = 0; set < kHeldSets; ++set) {
    if (losses_[set] != kUnwanted) instance_.held(set)->mean_losses(points, values);
    keep(losses_[set], as_found);
    if (accuracies_[set] != kUnwanted) instance_.held(set)->accuracies(points, values);
    keep(accuracies_[set], as_found);
  }
  if (own_.empty()) return scores;
  Matrix own(count, std::ssize(own_));
  for (Index k = 0; k < count; ++k) instance_.mean_cost().measure(points[k], own.rows()[k]);
  for (Index m = 0; m < std::ssize(own_); ++m)
    keep(own_[m], [&](Index k) { return own.rows()[k][m]; });
  return scores;
}

}  // namespace qdgd
