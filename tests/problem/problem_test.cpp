#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "evaluation/minimiser.hpp"
#include "numerics/dense_symmetric.hpp"
#include "problem/data_plan.hpp"
#include "problem/dataset.hpp"
#include "problem/objectives.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Outcome = Minimiser::Outcome;

class ForgetsTheWeight final : public Objective {
 public:
  void values(const Agents& agents, ConstRows x, std::span<double> values) const override {
    for (Index i = 0; i < agents.size(); ++i)
      values[i] = agents.samples(i).weight() * dot(x[i], x[i]) / 2;
  }
  void gradients(const Agents& /*agents*/, ConstRows x, Rows gradients) const override {
    std::copy(x.begin(), x.end(), gradients.begin());
  }
};

TEST(GradientChecker, PassesTheBuiltInObjectivesAndCatchesAWrongOne) {
  for (const Index n : {1, 5, 21}) {
    EXPECT_LT(check_gradient(LinearModel(Loss::squared), n), 1e-7);
    EXPECT_LT(check_gradient(LinearModel(Loss::logistic), n), 1e-7);
    EXPECT_LT(check_gradient(Quadratic(), n), 1e-7);
    EXPECT_NEAR(check_gradient(ForgetsTheWeight(), n), 0.25, 1e-6);
  }
}

TEST(GeneratedData, NonconvexHessiansAreIndefiniteWithAConvexMean) {
  const ProblemSpec spec{
      .traits = {.holds_hessians = true}, .nonconvex = true, .dimension = 4, .samples = 4};
  for (const Index agents : {2, 3, 8, 9}) {
    const Dataset data = generate_data(spec, 1, agents, first_ids(agents));
    Vector mean(16);
    for (Index i = 0; i < agents; ++i) {
      const Vector eigenvalues = symmetric_eigenvalues(&data.values[16 * i], 4);
      EXPECT_LT(eigenvalues.front(), 0);
      EXPECT_GT(eigenvalues.back(), 0);
      add_scaled(mean, 1 / static_cast<double>(agents), {&data.values[16 * i], 16});
    }
    EXPECT_GE(symmetric_eigenvalues(mean.data(), 4).front(), 1 - 1e-12);
  }
}

TEST(Splits, GiveEveryRowToOneAgentAndEveryAgentARow) {
  Dataset table{.dimension = 1};
  for (int row = 0; row < 53; ++row) table.targets.push_back(row % 3 == 0 ? 1 : -1);
  for (const Split split : {Split::contiguous, Split::shuffled, Split::sorted, Split::dirichlet}) {
    for (const double concentration : {1e-300, 0.01, 1e9}) {
      for (const Index agents : {1, 10, 53}) {
        RowAssignment dealt =
            split_rows(table, {.split = split, .concentration = concentration}, agents, 1);
        for (Index i = 0; i < agents; ++i) ASSERT_GT(dealt.offsets[i + 1], dealt.offsets[i]);
        std::sort(dealt.order.begin(), dealt.order.end());
        for (Index row = 0; row < 53; ++row) ASSERT_EQ(dealt.order.at(row), row);
      }
    }
  }
  const RowAssignment skewed =
      split_rows(table, {.split = Split::dirichlet, .concentration = 1e-3}, 10, 1);
  std::vector<Index> sizes(11);
  std::adjacent_difference(skewed.offsets.begin(), skewed.offsets.end(), sizes.begin());
  EXPECT_GE(*std::max_element(sizes.begin(), sizes.end()), 25);
}

// `change` edits the generated rows of four agents.
template <class Change>
Minimiser minimiser_of(Loss loss, Index n, Index rows, double l2, Change change) {
  auto objective = std::make_unique<LinearModel>(loss);
  const ProblemSpec spec{
      .traits = objective->traits(), .l2 = l2, .dimension = n, .samples = rows / 4};
  const std::vector<AgentId> ids = first_ids(4);
  Dataset data = generate_data(spec, 1, 4, ids);
  for (Index r = 0; r < rows; ++r) change(r, &data.values[r * n], data.targets[r]);
  const Costs costs(std::move(objective), n, spec, std::move(data), ids, 4, rows, 1);
  Collective alone;
  MeanCost f(costs, alone);
  return minimise(f);
}

TEST(Minimiser, SplitsARepeatedColumnByLeastNorm) {
  for (const Loss loss : {Loss::squared, Loss::logistic}) {
    for (const Index n : {Index{5}, kLargestDense + 10}) {
      const Minimiser found =
          minimiser_of(loss, n, 12 * n, 0, [](Index, double* a, double&) { a[1] = 2 * a[0]; });
      EXPECT_EQ(found.outcome, Outcome::not_unique) << n;
      EXPECT_LE(found.relative_gradient, 1e-12);
      EXPECT_NEAR(found.x[1], 2 * found.x[0], 1e-9);
    }
  }
}

TEST(Minimiser, IsNotMisledByAColumnsUnits) {
  const Minimiser plain = minimiser_of(Loss::logistic, 4, 200, 0, [](Index, double*, double&) {});
  const Minimiser scaled =
      minimiser_of(Loss::logistic, 4, 200, 0, [](Index, double* a, double&) { a[0] *= 1e8; });
  EXPECT_EQ(plain.outcome, Outcome::unique);
  EXPECT_EQ(scaled.outcome, Outcome::unique);
  EXPECT_NEAR(scaled.x[0] * 1e8, plain.x[0], 1e-9);
  EXPECT_NEAR(scaled.x[3], plain.x[3], 1e-9);
}

// With an l2 term too small to matter, x*_j goes inversely as column j's unit.
TEST(Minimiser, IsNotMisledByUnitsWhereItIterates) {
  constexpr Index kColumns = kLargestDense + 50;
  const auto unit = [](Index j) { return std::pow(10, 8.0 * static_cast<double>(j) / kColumns); };
  for (const Loss loss : {Loss::squared, Loss::logistic}) {
    const Minimiser plain =
        minimiser_of(loss, kColumns, 8 * kColumns, 0, [](Index, double*, double&) {});
    for (const double l2 : {0.0, 1e-14}) {
      const Minimiser scaled =
          minimiser_of(loss, kColumns, 8 * kColumns, l2, [&](Index, double* a, double&) {
            for (Index j = 0; j < kColumns; ++j) a[j] *= unit(j);
          });
      ASSERT_EQ(scaled.outcome, Outcome::unique) << l2;
      for (Index j = 0; j < kColumns; ++j)
        ASSERT_NEAR(scaled.x[j] * unit(j), plain.x[j], 1e-9) << l2;
    }
  }
}

TEST(Minimiser, KnowsWhenClassesAreSeparable) {
  const auto separable = [](Index, double* a, double& y) { y = a[0] + a[1] > 0 ? 1 : -1; };
  // Only a few rows have the feature, and all of them are of one class.
  const auto partly = [](Index r, double* a, double& y) { a[2] = r < 8 && y > 0 ? 1 : 0; };
  for (const Index n : {Index{3}, kLargestDense + 10}) {
    EXPECT_EQ(minimiser_of(Loss::logistic, n, 20 * n, 0, separable).outcome, Outcome::at_infinity)
        << n;
    EXPECT_EQ(minimiser_of(Loss::logistic, n, 20 * n, 0, partly).outcome, Outcome::at_infinity)
        << n;
    EXPECT_EQ(minimiser_of(Loss::logistic, n, 20 * n, 1e-6, separable).outcome, Outcome::unique)
        << n;
  }
}

}  // namespace
}  // namespace qdgd
