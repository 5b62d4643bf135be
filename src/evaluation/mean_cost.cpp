#include "evaluation/mean_cost.hpp"

#include <algorithm>

#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

void repeat(std::span<const double> v, Rows rows) {
  for (Index i = 0; i < rows.count(); ++i) std::copy(v.begin(), v.end(), rows[i].begin());
}

// The numbers in the average agent's rows. It is the same on every rank.
double numbers_an_agent(const Costs& costs) {
  return static_cast<double>(costs.all_rows()) * static_cast<double>(costs.data().dimension) /
         static_cast<double>(costs.all_agents());
}

bool has_large_agents(const Costs& costs) {
  return !costs.data().is_sparse() && numbers_an_agent(costs) >= 4096;
}

}  // namespace

MeanCost::MeanCost(const Costs& costs, Collective& ranks)
    : costs_(costs),
      ranks_(ranks),
      points_(costs.block_size(), costs.dimension()),
      directions_(points_),
      results_(points_),
      vector_sums_(costs.dimension()) {}

// Calls visit(first slot, copies of x, room for a result each).
template <class Visit>
void MeanCost::for_each_block(std::span<const double> x, Visit visit) {
  const Index most = std::min(points_.rows().count(), costs_.size());
  ranks_.together([&] {
    repeat(x, points_.top(most));
    for (Index first = 0; first < costs_.size(); first += most) {
      const Index count = std::min(most, costs_.size() - first);
      visit(first, points_.top(count), results_.top(count));
      heartbeat();
    }
  });
}

void MeanCost::add_scored(UnorderedSums& sums, Index first, ConstRows rows) const {
  costs_.scored().for_each_part(first, rows, [&](ConstRows part) { sums.add(part); });
}

void MeanCost::finish_mean(UnorderedSums& sums, std::span<double> mean) {
  sums.finish(ranks_, mean);
  for (double& entry : mean) entry /= static_cast<double>(costs_.scored().agents);
}

// The points share the second-level cache with the rows that pass through it.
Index MeanCost::points_a_pass() const {
  constexpr Index kCachedNumbers = Index{48} * 1024;
  return has_large_agents(costs_) ? std::clamp<Index>(kCachedNumbers / costs_.dimension(), 1, 60)
                                  : 1;
}

void MeanCost::evaluate_by_agent(ConstRows points, bool with_gradients) {
  Matrix values(1, points.count());
  Matrix gradients(with_gradients ? points.count() : 0, points.width());
  ranks_.together([&] {
    for (Index slot = 0; slot < costs_.size(); ++slot) {
      if (!costs_.scored().has(slot)) continue;
      costs_.evaluate(slot, points, values.rows()[0], gradients.rows());
      scalar_sums_.add(values.rows());
      if (with_gradients) vector_sums_.add(ConstRows(gradients.rows().data(), 1, points.size()));
      heartbeat();
    }
  });
}

void MeanCost::evaluate(ConstRows points, std::span<double> values, Rows gradients) {
  const bool with_gradients = gradients.count() > 0;
  // Interleaved agents cannot be taken one at a time. Only short rows are ever interleaved.
  if (has_large_agents(costs_) && costs_.data().dimension > kShortRow) {
    scalar_sums_.resize(points.count());
    if (with_gradients) vector_sums_.resize(points.size());
    evaluate_by_agent(points, with_gradients);
    finish_mean(scalar_sums_, values);
    if (with_gradients) finish_mean(vector_sums_, {gradients.begin(), gradients.end()});
    scalar_sums_.resize(1);
    vector_sums_.resize(points.width());
    return;
  }
  for (Index p = 0; p < points.count(); ++p) {
    for_each_block(points[p], [&](Index first, ConstRows x, Rows results) {
      costs_.values(first, x, std::span(results.data(), x.count()));
      add_scored(scalar_sums_, first, {results.data(), x.count(), 1});
      if (!with_gradients) return;
      costs_.gradients(first, x, results);
      add_scored(vector_sums_, first, results);
    });
    finish_mean(scalar_sums_, values.subspan(p, 1));
    if (with_gradients) finish_mean(vector_sums_, gradients[p]);
  }
}

double MeanCost::value(std::span<const double> x) {
  double value = 0;
  evaluate({x.data(), 1, std::ssize(x)}, {&value, 1});
  return value;
}

void MeanCost::hessian_product(std::span<const double> x, std::span<const double> v,
                               std::span<double> product) {
  repeat(v, directions_.rows());
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.hessian_products(first, points, directions_.top(points.count()), results);
    add_scored(vector_sums_, first, results);
  });
  finish_mean(vector_sums_, product);
}

void MeanCost::measure(std::span<const double> x, std::span<double> means) {
  Matrix values(points_.rows().count(), std::ssize(means));
  UnorderedSums sums(std::ssize(means));
  for_each_block(x, [&](Index first, ConstRows points, Rows /*results*/) {
    costs_.measure(first, points, values.top(points.count()));
    add_scored(sums, first, values.top(points.count()));
  });
  finish_mean(sums, means);
}

Vector MeanCost::mean_start() {
  Vector mean(costs_.dimension());
  for_each_block(mean, [&](Index first, ConstRows /*points*/, Rows results) {
    costs_.start(first, results);
    add_scored(vector_sums_, first, results);
  });
  finish_mean(vector_sums_, mean);
  return mean;
}

double MeanCost::stacked_gradient_square(std::span<const double> x) {
  for_each_block(x, [&](Index first, ConstRows points, Rows results) {
    costs_.gradients(first, points, results);
    costs_.scored().for_each_part(first, results, [&](ConstRows part) {
      for (Index i = 0; i < part.count(); ++i) scalar_sums_.add(0, dot(part[i], part[i]));
    });
  });
  double total = 0;
  scalar_sums_.finish(ranks_, {&total, 1});
  return total;
}

}  // namespace qdgd
