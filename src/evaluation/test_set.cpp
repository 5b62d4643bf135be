#include "evaluation/test_set.hpp"

#include <numeric>

#include "problem/split.hpp"

namespace qdgd {
namespace {

constexpr Index kPieceRows = 64;

Index pieces_in(Index rows) { return (rows + kPieceRows - 1) / kPieceRows; }

std::vector<AgentId> pieces_of(Index rows, int rank, int ranks) {
  const Index first = pieces_in(rows) * rank / ranks;
  std::vector<AgentId> ids(pieces_in(rows) * (rank + 1) / ranks - first);
  std::iota(ids.begin(), ids.end(), first);
  return ids;
}

// Each row counts once, and nothing is added.
ProblemSpec plain_sum(const ProblemSpec& spec) {
  return {.traits = spec.traits, .has_minimiser = false, .mean_reduction = false};
}

}  // namespace

Dataset TestSet::share_of(const Dataset& all, int rank, int ranks) {
  RowAssignment pieces{std::vector<Index>(all.rows())};
  std::iota(pieces.order.begin(), pieces.order.end(), 0);
  for (Index k = 0; k <= pieces_in(all.rows()); ++k)
    pieces.offsets.push_back(std::min(k * kPieceRows, all.rows()));
  return take_rows(all, pieces, pieces_of(all.rows(), rank, ranks));
}

TestSet::TestSet(std::unique_ptr<Objective> objective, Index dimension, const ProblemSpec& spec,
                 Dataset share, Index all_rows, std::uint64_t seed, Collective& ranks, int rank,
                 int rank_count)
    : ids_(pieces_of(all_rows, rank, rank_count)),
      costs_(std::move(objective), dimension, plain_sum(spec), std::move(share), ids_,
             pieces_in(all_rows), all_rows, seed),
      mean_(costs_, ranks) {}

void TestSet::mean_losses(ConstRows points, std::span<double> losses) {
  mean_.evaluate(points, losses);
  for (double& loss : losses)
    loss *= static_cast<double>(costs_.all_agents()) / static_cast<double>(costs_.all_rows());
}

void TestSet::accuracies(ConstRows points, std::span<double> shares) {
  std::vector<std::int64_t> right(points.count());
  mean_.ranks().together([&] {
    for (Index slot = 0; slot < costs_.size(); ++slot) {
      for (Index p = 0; p < points.count(); ++p) right[p] += costs_.count_right(slot, points[p]);
    }
  });
  mean_.ranks().sum(right);
  for (Index p = 0; p < points.count(); ++p)
    shares[p] = static_cast<double>(right[p]) / static_cast<double>(costs_.all_rows());
}

}  // namespace qdgd
